import { useId, type ReactNode } from "react";
import type { InstanceSummary, LinkSummary } from "../../../shared/amps/config-report.ts";
import { instanceLabel } from "./places.tsx";
import { arrowBetween, layOut, type Box } from "./topology-layout.ts";

const MAX_NODE_CHARACTERS = 18;
/** Any smaller and the labels cannot be read, so it scrolls instead. */
const LEAST_SCALE = 0.85;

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
  const id = useId();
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
  const layout = layOut(nodes.map(({ group }) => group));
  const { x, y, width, height } = corner(layout.bounds);
  return (
    <svg
      className="topology"
      role="img"
      aria-label="Replication topology; the table below has the same links"
      viewBox={`${x} ${y} ${width} ${height}`}
      style={{ minWidth: LEAST_SCALE * width, maxWidth: width }}
    >
      {["sound", "failing"].map((state) => (
        <marker
          key={state}
          id={`${id}${state}`}
          data-state={state}
          viewBox="0 0 8 8"
          refX="7"
          refY="4"
          markerWidth="9"
          markerHeight="9"
          markerUnits="userSpaceOnUse"
          orient="auto"
        >
          <path d="M0 0L8 4L0 8z" />
        </marker>
      ))}
      {layout.groups.map((group) => (
        <g key={group.name} className="topology-group">
          <rect {...corner(group)} rx="8" />
          <text x={corner(group).x + 8} y={corner(group).y + 14}>
            {shortened(group.name)}
          </text>
        </g>
      ))}
      {links.map((link, index) => {
        const { path, label, anchor } = arrowBetween(layout.nodes[link.from], layout.nodes[ends[index]]);
        const state = link.failures.length > 0 ? "failing" : "sound";
        return (
          <g key={index} className="topology-link" data-state={state} data-sync={link.syncType === "sync"}>
            <title>{link.topics.map(({ name }) => name).join(", ")}</title>
            <path d={path} markerEnd={`url(#${id}${state})`} />
            <text {...label} textAnchor={anchor}>
              {[link.syncType, state === "failing" && "fails", lagOf(link)].filter(Boolean).join(" · ")}
            </text>
          </g>
        );
      })}
      {nodes.map(({ label, isOpen }, index) => (
        <g key={index} className="topology-node" data-open={isOpen}>
          <title>{isOpen ? label : `${label}: its file is not open`}</title>
          <rect {...corner(layout.nodes[index])} rx="5" />
          <text x={layout.nodes[index].x} y={layout.nodes[index].y}>
            {shortened(label)}
          </text>
        </g>
      ))}
    </svg>
  );
}

function corner({ x, y, width, height }: Box): Box {
  return { x: x - width / 2, y: y - height / 2, width, height };
}

function shortened(text: string): string {
  return text.length > MAX_NODE_CHARACTERS ? `${text.slice(0, MAX_NODE_CHARACTERS - 1)}…` : text;
}
