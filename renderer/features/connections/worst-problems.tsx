import type { ReactNode } from "react";
import { useShallow } from "zustand/react/shallow";
import type { ConnectionInfo } from "../../../shared/contract/connections.ts";
import type { Problem, ProblemKind } from "../../../shared/contract/health.ts";
import type { Profile } from "../../../shared/contract/profile.ts";
import { useEstate } from "../../platform/estate.ts";
import { useWatch } from "../../platform/use-watch.ts";
import { openTab } from "../../platform/workspace.ts";
import { ToneIcon } from "../../ui/feedback.tsx";

/** Short enough for the sidebar, with what matters first. */
const IN_BRIEF: Readonly<Record<ProblemKind, (subject: string) => string>> = {
  unreachable: () => "unreadable",
  "no-admin": () => "no admin URL",
  "stale-statistics": () => "not sampling",
  "replication-down": (link) => `link down to ${link}`,
  "replication-lag": (link) => `lag to ${link}`,
  disk: (disk) => `low disk ${disk}`,
  memory: () => "low memory",
  processor: () => "stalled processor",
  "view-backlog": (view) => `view behind: ${view}`,
  "queue-stuck": (queue) => `stuck: ${queue}`,
  "queue-age": (queue) => `waiting: ${queue}`,
  "client-dropped": (client) => `dropped: ${client}`,
  "slow-client": (client) => `slow: ${client}`,
  "replay-lag": (client) => `replay behind: ${client}`,
};

interface WorstProblemsProps {
  readonly profile: Profile;
  readonly connection?: ConnectionInfo;
  /** Names the server, for when its own row is not shown above. */
  readonly isNamed?: boolean;
}

/** The worst problem of each server of a ticked profile, or else of the server that a connection is on. */
export function WorstProblems({ profile, connection, isNamed }: WorstProblemsProps): ReactNode {
  if (profile.inEstate) return <InEstate profileId={profile.id} isNamed={isNamed} />;
  const server = isNamed ? profile.name : undefined;
  return (
    connection?.adminUrl &&
    connection.link.status === "connected" && <OfConnection server={server} connectionId={connection.id} />
  );
}

function InEstate({ profileId, isNamed }: { readonly profileId: string; readonly isNamed?: boolean }): ReactNode {
  const servers = useEstate(useShallow((estate) => estate.servers.filter((server) => server.profileId === profileId)));
  return servers.map(({ id, name, problems }) => (
    <Worst
      key={id}
      server={isNamed || servers.length > 1 ? name : undefined}
      problems={problems}
      onClick={() => openTab({ kind: "estate" })}
    />
  ));
}

function OfConnection({
  connectionId,
  server,
}: {
  readonly connectionId: string;
  readonly server?: string;
}): ReactNode {
  const { value: problems = [] } = useWatch("health.problems", { connectionId });
  return <Worst server={server} problems={problems} onClick={() => openTab({ kind: "health", connectionId })} />;
}

function Worst({
  server,
  problems,
  onClick,
}: {
  server?: string;
  problems: readonly Problem[];
  onClick: () => void;
}): ReactNode {
  const [worst, ...others] = problems.filter(({ muted }) => !muted);
  if (!worst) return null;
  return (
    <button type="button" className="worst-problem" title={worst.text} onClick={onClick}>
      <ToneIcon tone={worst.tone} />
      <span className="truncate grow">
        {server && `${server} · `}
        {IN_BRIEF[worst.kind](worst.subject)}
      </span>
      {others.length > 0 && <span>+{others.length} more</span>}
    </button>
  );
}
