import "./topology.css";
import { useId, type ReactNode } from "react";
import { arrowBetween, layOut, type Box } from "./topology-layout.ts";

const MAX_NODE_CHARACTERS = 18;
/** Any smaller and the labels cannot be read, so it scrolls instead. */
const LEAST_SCALE = 0.85;

const STATES = ["sound", "lagging", "failing"] as const;

export interface TopologyNode {
  readonly label: string;
  /** A second, smaller line. */
  readonly note?: string;
  readonly tooltip: string;
  /** If no node has a group, no frames are drawn. */
  readonly group?: string;
  /** False for one that is only named by another. */
  readonly isOpen: boolean;
  readonly tone?: "warn" | "danger";
}

export interface Arrow {
  /** Indexes of nodes. */
  readonly from: number;
  readonly to: number;
  readonly state: (typeof STATES)[number];
  readonly isSync: boolean;
  readonly text: string;
  readonly tooltip: string;
}

interface DrawingProps {
  readonly label: string;
  readonly nodes: readonly TopologyNode[];
  readonly arrows: readonly Arrow[];
}

/** Instances, and who replicates to whom. */
export function TopologyDrawing({ label: name, nodes, arrows }: DrawingProps): ReactNode {
  const id = useId();
  const hasGroups = nodes.some(({ group }) => group !== undefined);
  const layout = layOut(nodes.map(({ group = "" }) => group));
  const { x, y, width, height } = corner(layout.bounds);
  return (
    <svg
      className="topology"
      role="img"
      aria-label={name}
      viewBox={`${x} ${y} ${width} ${height}`}
      style={{ minWidth: LEAST_SCALE * width, maxWidth: width }}
    >
      {STATES.map((state) => (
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
      {hasGroups &&
        layout.groups.map((group) => (
          <g key={group.name} className="topology-group">
            <rect {...corner(group)} rx="8" />
            <text x={corner(group).x + 8} y={corner(group).y + 14}>
              {shortened(group.name)}
            </text>
          </g>
        ))}
      {arrows.map(({ from, to, state, isSync, text, tooltip }, index) => {
        const hasWayBack = arrows.some((other) => other.from === to && other.to === from);
        const { path, label, anchor } = arrowBetween(
          layout.nodes[from],
          layout.nodes[to],
          hasWayBack ? undefined : layout.bounds,
        );
        return (
          <g key={index} className="topology-link" data-state={state} data-sync={isSync}>
            <title>{tooltip}</title>
            <path d={path} markerEnd={`url(#${id}${state})`} />
            <text {...label} textAnchor={anchor}>
              {text}
            </text>
          </g>
        );
      })}
      {nodes.map(({ label, note, tooltip, isOpen, tone }, index) => (
        <g key={index} className="topology-node" data-open={isOpen} data-node-tone={tone}>
          <title>{tooltip}</title>
          <rect {...corner(layout.nodes[index])} rx="5" />
          <text x={layout.nodes[index].x} y={layout.nodes[index].y - (note ? 6 : 0)}>
            {shortened(label)}
          </text>
          {note && (
            <text className="topology-note" x={layout.nodes[index].x} y={layout.nodes[index].y + 8}>
              {shortened(note)}
            </text>
          )}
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
