import type { ReactNode } from "react";
import type { InstanceSummary, LinkSummary } from "../../../shared/amps/config-report.ts";
import { instanceLabel } from "./places.tsx";
import { TopologyDrawing, type Arrow } from "../../ui/topology.tsx";

interface TopologyProps {
  readonly instances: readonly InstanceSummary[];
  readonly links: readonly LinkSummary[];
  /** Live lag, in words, where it is known. */
  readonly lagOf: (link: LinkSummary) => string | undefined;
}

export function receiverLabel({ to, name, group }: LinkSummary, instances: readonly InstanceSummary[]): string {
  return to === undefined ? (name ?? group ?? "unnamed") : instanceLabel(instances[to]);
}

export function Topology({ instances, links, lagOf }: TopologyProps): ReactNode {
  const nodes = instances.map((instance) => ({
    label: instanceLabel(instance),
    group: instance.group ?? "",
    isOpen: true,
  }));
  const ends = links.map((link) => {
    if (link.to !== undefined) return link.to;
    const ghost = { label: receiverLabel(link, instances), group: link.group ?? "", isOpen: false };
    const known = nodes.findIndex(
      ({ label, group, isOpen }) => !isOpen && label === ghost.label && group === ghost.group,
    );
    return known >= 0 ? known : nodes.push(ghost) - 1;
  });
  const arrows = links.map((link, index): Arrow => {
    const state = link.failures.length > 0 ? "failing" : "sound";
    return {
      from: link.from,
      to: ends[index],
      state,
      isSync: link.syncType === "sync",
      text: [link.syncType, state === "failing" && "fails", lagOf(link)].filter(Boolean).join(" · "),
      tooltip: link.topics.map(({ name }) => name).join(", "),
    };
  });
  const described = nodes.map((node) => ({
    ...node,
    tooltip: node.isOpen ? node.label : `${node.label}: its file is not open`,
  }));
  return (
    <TopologyDrawing
      label="Replication topology; the table below has the same links"
      nodes={described}
      arrows={arrows}
    />
  );
}
