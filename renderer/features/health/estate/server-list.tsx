import { Activity, ArrowLeftRight, Ellipsis, Gauge, X } from "lucide-react";
import { memo, type ReactNode } from "react";
import { formatFigure, type Unit } from "../../../../shared/amps/figures.ts";
import { plural } from "../../../../shared/base/format.ts";
import type { ServerFigures } from "../../../../shared/contract/estate.ts";
import { useConnections } from "../../../platform/connections.ts";
import { engine } from "../../../platform/ipc.ts";
import { requests } from "../../../platform/requests.ts";
import { IconButton } from "../../../ui/button.tsx";
import { Spinner, ToneIcon, type Tone } from "../../../ui/feedback.tsx";
import { Menu, type MenuItem } from "../../../ui/menu.tsx";
import { ServerMark } from "../../../ui/server-mark.tsx";
import { SmallTable, type Column } from "../../../ui/small-table.tsx";
import { Card, ClockTime } from "../parts.tsx";
import { canOpen, showHealth } from "./go-to.tsx";
import { problemCount, whyUnread, worstTone, type Member } from "./members.ts";
import { editThresholds } from "./thresholds-dialog.tsx";

/** Two environments may name their instances alike, so the profile goes with it. */
export const ServerName = memo(function ServerName({ member }: { readonly member: Member }): ReactNode {
  return (
    <span className="estate-name">
      <strong>{member.name}</strong>
      <span className="muted">
        <ServerMark server={member.profile} />
      </span>
    </span>
  );
});

function figureColumn(heading: string, field: Exclude<keyof ServerFigures, "version">, unit: Unit): Column<Member> {
  return {
    heading,
    kind: "number",
    sortBy: ({ figures }) => figures?.[field],
    cell: ({ figures }) => formatFigure(figures?.[field], unit),
  };
}

export function ServerList({ members }: { readonly members: readonly Member[] }): ReactNode {
  return (
    <Card wide title="Servers">
      <SmallTable
        className="estate-servers"
        rows={members}
        rowKey={({ id }) => id}
        columns={[
          {
            heading: "Server",
            cell: (member) => <ServerName member={member} />,
            tooltip: ({ adminBase, figures }) => [adminBase, figures?.version].filter(Boolean).join(" · "),
          },
          { heading: "State", sortBy: problemCount, cell: (member) => <ServerState member={member} /> },
          figureColumn("Clients", "clients", "count"),
          figureColumn("Received", "receivedPerSecond", "per second"),
          figureColumn("In queues", "queued", "count"),
          figureColumn("Disk free", "leastDiskFreePercent", "percent"),
          {
            heading: "As of",
            kind: "number",
            className: "muted",
            cell: ({ updatedMs }) => (updatedMs ? <ClockTime ms={updatedMs} /> : "–"),
          },
          { heading: "", className: "estate-fit", cell: (member) => <ServerMenu member={member} /> },
        ]}
      />
    </Card>
  );
}

/** A tick is only for a server that reported everything, with nothing wrong in it. */
function stateOf(member: Member): { tone: Tone; words: string } {
  const tone = worstTone(member);
  if (member.state === "unreadable") return { tone: tone ?? "neutral", words: whyUnread(member) };
  if (tone) return { tone, words: plural(problemCount(member), "problem") };
  if (member.problems.length > 0) return { tone: "neutral", words: `${member.problems.length} muted` };
  return member.unchecked.length > 0
    ? { tone: "neutral", words: "partly checked" }
    : { tone: "ok", words: "no problem" };
}

const ServerState = memo(function ServerState({ member }: { readonly member: Member }): ReactNode {
  if (member.state === "reading")
    return (
      <span className="estate-state muted">
        <Spinner /> reading
      </span>
    );
  const { tone, words } = stateOf(member);
  return (
    <>
      <span className="estate-state">
        <ToneIcon tone={tone} /> {words}
      </span>
      {member.unchecked.length > 0 && <span className="muted"> · not reported: {member.unchecked.join(", ")}</span>}
    </>
  );
});

const ServerMenu = memo(function ServerMenu({ member }: { readonly member: Member }): ReactNode {
  const { profile } = member;
  // Where its profile is connected decides what can be opened.
  useConnections();
  const items: MenuItem[] = [
    { label: "Connect and open Health", icon: Activity, disabled: !canOpen(member), run: () => showHealth(member) },
    {
      label: "Safe to fail over?",
      icon: ArrowLeftRight,
      disabled: profile.addresses.length < 2,
      run: () => requests.checkFailover({ profileId: profile.id }),
    },
    { label: "Thresholds…", icon: Gauge, run: () => editThresholds(profile) },
    {
      label: `Take ${profile.name} out of the estate`,
      icon: X,
      run: () => engine.call("estate.tick", { profileId: profile.id, inEstate: false }),
    },
  ];
  return (
    <Menu items={items}>
      <IconButton icon={Ellipsis} label={`Actions for server ${member.name}`} />
    </Menu>
  );
});
