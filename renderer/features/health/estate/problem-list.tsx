import { BellOff, BellRing } from "lucide-react";
import { useState, type ReactNode } from "react";
import { formatCount, plural } from "../../../../shared/base/format.ts";
import { SEVERITIES, type Problem } from "../../../../shared/contract/health.ts";
import { isSandboxProfile } from "../../../../shared/contract/profile.ts";
import { engine } from "../../../platform/ipc.ts";
import { requests } from "../../../platform/requests.ts";
import { ToneIcon } from "../../../ui/feedback.tsx";
import { LinkButton } from "../../../ui/link-button.tsx";
import { SmallTable, type RowAction } from "../../../ui/small-table.tsx";
import { attempt } from "../../../ui/toast.tsx";
import { Card, MuteNote } from "../parts.tsx";
import { NEXT_STEPS } from "../problems.tsx";
import { showClient, showTopic } from "./go-to.tsx";
import type { Member } from "./members.ts";
import { askToMute, setMute } from "./mute-dialog.tsx";
import { ServerName } from "./server-list.tsx";

const ROWS_SHOWN = { first: 10, most: 500 };

interface Row {
  readonly key: string;
  readonly member: Member;
  readonly problem: Problem;
}

type ShowLink = (member: Member, destination: string) => void;

export function ProblemList({ members, onShowLink }: { members: readonly Member[]; onShowLink: ShowLink }): ReactNode {
  const [showsAll, setShowsAll] = useState(false);
  const rows = members.flatMap(rowsOf).sort((a, b) => rankOf(a) - rankOf(b));
  const total = rows.length + members.reduce((sum, { unlistedProblems }) => sum + unlistedProblems, 0);
  const maxRows = showsAll ? ROWS_SHOWN.most : ROWS_SHOWN.first;
  const read = members.filter(({ state }) => state === "read").length;
  const aside = total > ROWS_SHOWN.first && (
    <>
      <span className="muted">
        the worst {formatCount(Math.min(maxRows, rows.length))} of {formatCount(total)}
      </span>
      <LinkButton onClick={() => setShowsAll(!showsAll)}>{showsAll ? "Show fewer" : "Show more"}</LinkButton>
    </>
  );
  return (
    <Card wide title="Problems" aside={aside}>
      <SmallTable
        hideHeadings
        className="estate-problems"
        rows={rows}
        rowKey={({ key }) => key}
        maxRows={maxRows}
        isMuted={({ problem }) => problem.muted !== undefined}
        emptyText={
          read > 0
            ? `Nothing in the figures of the ${plural(read, "server")} that answered.`
            : "No server has answered yet."
        }
        columns={[
          { heading: "Severity", className: "estate-fit", cell: ({ problem }) => <Severity {...problem} /> },
          { heading: "Server", className: "estate-fit", cell: ({ member }) => <ServerName member={member} /> },
          {
            heading: "Problem",
            cell: ({ problem: { text, muted } }) => (
              <>
                {text} {muted && <MuteNote {...muted} />}
              </>
            ),
          },
          { heading: "Next", kind: "number", className: "estate-fit", cell: (row) => nextStep(row, onShowLink) },
        ]}
        action={muting}
      />
    </Card>
  );
}

function rowsOf(member: Member): Row[] {
  const seen = new Map<string, number>();
  return member.problems.map((problem) => {
    const name = `${member.id} ${problem.kind} ${problem.subject}`;
    seen.set(name, (seen.get(name) ?? 0) + 1);
    return { key: `${name} ${seen.get(name)}`, member, problem };
  });
}

/** By severity, then a server that cannot be seen at all, then production. */
function rankOf({ member, problem: { muted, tone } }: Row): number {
  const marks = [
    muted !== undefined,
    tone !== "danger",
    member.state !== "unreadable",
    member.profile.environment !== "production",
  ];
  return marks.reduce((rank, mark) => 2 * rank + Number(mark), 0);
}

function Severity({ tone, muted }: Problem): ReactNode {
  return (
    <span className={`estate-state ${muted ? "" : `tone-${tone}`}`}>
      <ToneIcon tone={muted ? "neutral" : tone} />
      {muted ? "muted" : SEVERITIES[tone]}
    </span>
  );
}

function nextStep({ member, problem: { target, subject } }: Row, onShowLink: ShowLink): ReactNode {
  if (member.state === "unreadable") {
    return (
      <span className="estate-verbs">
        {member.adminUrl && (
          <LinkButton onClick={() => attempt(() => engine.call("estate.tryAgain", { serverId: member.id }))}>
            Try again
          </LinkButton>
        )}
        {!isSandboxProfile(member.profileId) && (
          <LinkButton onClick={() => requests.editProfile(member.profile)}>Edit the profile</LinkButton>
        )}
      </span>
    );
  }
  if (!target) return undefined;
  const go = (): unknown => {
    if (target.kind === "replication") return onShowLink(member, subject);
    if (target.kind === "client") return showClient(member, subject);
    return showTopic(member, {
      name: target.topic,
      messageType: target.messageType,
      kind: target.kind === "queue" ? "queue" : "view",
    });
  };
  return <LinkButton onClick={() => attempt(go)}>{NEXT_STEPS[target.kind]}</LinkButton>;
}

function muting({ member, problem }: Row): RowAction {
  const about = `${problem.subject} on ${member.name}`;
  if (problem.muted)
    return { label: `Unmute ${about}`, icon: BellRing, iconOnly: true, run: () => setMute(member, problem, 0) };
  return { label: `Mute ${about}…`, icon: BellOff, iconOnly: true, run: () => askToMute(member, problem) };
}
