import "./estate.css";
import { ListChecks, Network } from "lucide-react";
import { useDeferredValue, useRef, useState, type ReactNode } from "react";
import { plural } from "../../../../shared/base/format.ts";
import type { TabProps } from "../../../platform/feature.ts";
import { requests } from "../../../platform/requests.ts";
import { Button } from "../../../ui/button.tsx";
import { EmptyState, StatusLine } from "../../../ui/feedback.tsx";
import { TextField } from "../../../ui/fields.tsx";
import { Toolbar } from "../../../ui/panes.tsx";
import { problemCount, useMembers, worstTone, type Member } from "./members.ts";
import { ProblemList } from "./problem-list.tsx";
import { chooseProfiles } from "./profile-ticks.tsx";
import { linkId, ReplicationMap } from "./replication-map.tsx";
import { SearchResults } from "./search-results.tsx";
import { ServerList } from "./server-list.tsx";

export function EstateTab({ visible }: TabProps<object>): ReactNode {
  // Deferred, so that drawing fifty servers gives way to scrolling and typing.
  const members = useDeferredValue(useMembers());
  const [search, setSearch] = useState("");
  const page = useRef<HTMLDivElement>(null);
  const choose = (
    <Button icon={ListChecks} onClick={chooseProfiles}>
      Choose profiles…
    </Button>
  );
  if (members.length === 0) {
    return (
      <EmptyState icon={Network} title="No profile is in the estate" actions={choose}>
        Tick the profiles to watch. Their problems and their replication show here, from their admin ports alone. No
        server is contacted until you tick it.
      </EmptyState>
    );
  }
  const showLink = (member: Member, destination: string): void => {
    const links = [...page.current!.querySelectorAll<HTMLElement>("[data-link]")];
    const link = links.find(({ dataset }) => dataset.link === linkId(member, destination));
    (link ?? page.current!.querySelector('[data-card="Replication"]'))?.scrollIntoView({ block: "center" });
    link?.focus();
  };
  const text = search.trim();
  return (
    <div className="fill">
      <Toolbar>
        <TextField
          hideLabel
          type="search"
          className="estate-search"
          label="Find a client or a topic"
          placeholder="Find a client or a topic on every server"
          value={search}
          onChange={setSearch}
        />
        <span className="grow" />
        <Button
          variant="quiet"
          onClick={() => requests.openTimeline([...new Set(members.map(({ profileId }) => profileId))])}
        >
          What happened?
        </Button>
        {choose}
      </Toolbar>
      <div ref={page} className="health estate grow scroll">
        {text !== "" && visible && <SearchResults members={members} text={text} />}
        {text === "" && <Overview members={members} onShowLink={showLink} />}
      </div>
      <Status members={members} />
    </div>
  );
}

const Overview = ({ members, onShowLink }: Parameters<typeof ProblemList>[0]): ReactNode => (
  <>
    <ProblemList members={members} onShowLink={onShowLink} />
    <ServerList members={members} />
    <ReplicationMap members={members} />
  </>
);

function Status({ members }: { readonly members: readonly Member[] }): ReactNode {
  const count = (test: (member: Member) => boolean): number => members.filter(test).length;
  const problems = members.reduce((total, member) => total + problemCount(member), 0);
  const muted = members.flatMap((member) => member.problems).filter((problem) => problem.muted).length;
  const [read, reading] = [count(({ state }) => state === "read"), count(({ state }) => state === "reading")];
  const partly = count(({ unchecked }) => unchecked.length > 0);
  const tones = members.map(worstTone);
  const calmTone = read === members.length && muted + partly === 0 ? "ok" : "neutral";
  return (
    <StatusLine
      tone={tones.find((tone) => tone === "danger") ?? tones.find(Boolean) ?? calmTone}
      busy={reading > 0}
      state={plural(problems, "problem")}
      facts={[
        muted > 0 && `${muted} muted`,
        `${read} of ${plural(members.length, "server")} read`,
        reading > 0 && `waiting for ${reading}`,
        partly > 0 && `${partly} partly checked`,
      ]}
    />
  );
}
