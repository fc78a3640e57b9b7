import { Network } from "lucide-react";
import { useEffect, useState, type ReactNode } from "react";
import type { ConfigReport, LinkSummary } from "../../../shared/amps/config-report.ts";
import type { LiveReplication } from "../../../shared/contract/health.ts";
import { formatFigure } from "../../../shared/amps/figures.ts";
import { useConnections } from "../../platform/connections.ts";
import { engine } from "../../platform/ipc.ts";
import { Badge, EmptyState } from "../../ui/feedback.tsx";
import { SmallTable } from "../../ui/small-table.tsx";
import { instanceLabel, PlaceLink } from "./places.tsx";
import { receiverLabel, Topology } from "./topology.tsx";

const UNKNOWN_LAG = (
  <span className="muted" title="Connect to the sender, with its admin URL, to see this.">
    unknown
  </span>
);

export function Replication({ report: { instances, links } }: { readonly report: ConfigReport }): ReactNode {
  const live = useLiveReplication();
  if (links.length === 0) {
    return (
      <EmptyState icon={Network} title="No replication">
        None of these instances has a destination.
      </EmptyState>
    );
  }
  const lagOf = (link: LinkSummary): string | undefined => {
    const sender = instances[link.from].name;
    const running = live.find(({ instanceName }) => sender && instanceName === sender)?.links ?? [];
    const receiver = receiverLabel(link, instances);
    const match =
      running.find(({ name, destinationName }) => destinationName === receiver || (name && name === link.name)) ??
      running.find(
        ({ destinationName, destinationGroup }) =>
          (!destinationName || link.to === undefined) && link.group && destinationGroup === link.group,
      );
    if (match?.connected === false) return "down";
    return match?.secondsBehind === undefined ? undefined : `${formatFigure(match.secondsBehind, "seconds")} behind`;
  };
  return (
    <div>
      <div className="scroll" tabIndex={0}>
        <Topology instances={instances} links={links} lagOf={lagOf} />
      </div>
      <SmallTable
        label="Replication links"
        className="config-links"
        rows={links}
        columns={[
          {
            heading: "Link",
            cell: (link) => (
              <PlaceLink place={link}>
                {instanceLabel(instances[link.from])} → {receiverLabel(link, instances)}
              </PlaceLink>
            ),
          },
          { heading: "Mode", cell: ({ syncType }) => syncType ?? "not set" },
          {
            heading: "Topics",
            cell: ({ topics }) => topics.map(({ name, filter }) => (filter ? `${name} (filtered)` : name)).join(", "),
          },
          { heading: "Validation", cell: (link) => <Validation link={link} /> },
          { heading: "Live lag", cell: (link) => lagOf(link) ?? UNKNOWN_LAG },
        ]}
      />
    </div>
  );
}

function Validation({ link: { failures, doubts, to } }: { readonly link: LinkSummary }): ReactNode {
  if (failures.length > 0) return <span className="tone-danger">fails {failures.join(", ")}</span>;
  if (to === undefined) return <span className="muted">cannot tell: open the receiver's file</span>;
  return doubts.length > 0 ? (
    <span className="muted">cannot tell: {doubts.join(", ")}</span>
  ) : (
    <Badge tone="ok">passes</Badge>
  );
}

/** What each open connection's admin interface says of its links. */
function useLiveReplication(): LiveReplication[] {
  const ids = useConnections((all) => JSON.stringify(Object.keys(all).filter((id) => all[id]?.adminUrl)));
  const [live, setLive] = useState<Readonly<Record<string, LiveReplication>>>({});
  useEffect(() => {
    const controller = new AbortController();
    for (const connectionId of JSON.parse(ids) as string[]) {
      const onUpdate = (state: LiveReplication): void => setLive((old) => ({ ...old, [connectionId]: state }));
      // The lag is then simply unknown.
      engine
        .call("health.replication", { connectionId }, { signal: controller.signal, onUpdate })
        .catch(() => undefined);
    }
    return () => {
      controller.abort();
      setLive({});
    };
  }, [ids]);
  return Object.values(live);
}
