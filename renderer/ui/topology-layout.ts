export interface Point {
  readonly x: number;
  readonly y: number;
}

/** `x` and `y` are its centre. */
export interface Box extends Point {
  readonly width: number;
  readonly height: number;
}

export const NODE = { width: 132, height: 34 };
const GROUP_PADDING = { x: 14, y: 24 };
/** Room between two boxes for a pair of arrows and their labels. */
const GAP = { x: 150, y: 100 };
const BEND = 30;

export interface TopologyLayout {
  readonly nodes: readonly Box[];
  readonly groups: readonly (Box & { readonly name: string })[];
  readonly bounds: Box;
}

/** Puts each group's members on a ring, and the groups on a larger one, so that arrows cross few boxes. */
export function layOut(groupOfNode: readonly string[]): TopologyLayout {
  const names = [...new Set(groupOfNode)];
  const clusters = names.map((name) => {
    const members = groupOfNode.flatMap((group, node) => (group === name ? [node] : []));
    const spots = ring(members.length, NODE).map((spot) => ({ ...spot, ...NODE }));
    return { name, members, spots, box: around(spots, GROUP_PADDING) };
  });
  const largest = {
    width: Math.max(...clusters.map(({ box }) => box.width)),
    height: Math.max(...clusters.map(({ box }) => box.height)),
  };
  const nodes: Box[] = [];
  const groups = ring(clusters.length, largest).map((centre, index) => {
    const { name, members, spots, box } = clusters[index];
    for (const [at, node] of members.entries()) {
      nodes[node] = { ...NODE, x: centre.x + spots[at].x - box.x, y: centre.y + spots[at].y - box.y };
    }
    return { ...box, ...centre, name };
  });
  return { nodes, groups, bounds: around(groups, { x: 12, y: 12 }) };
}

/** Centres for `count` boxes, of which no two overlap. */
function ring(count: number, { width, height }: { width: number; height: number }): Point[] {
  if (count === 1) return [{ x: 0, y: 0 }];
  const radius = (count > 4 ? 1.2 : 1) / (2 * Math.sin(Math.PI / count));
  const start = startAngle(count);
  return Array.from({ length: count }, (_, index) => {
    const angle = start + (2 * Math.PI * index) / count;
    return { x: radius * (width + GAP.x) * Math.cos(angle), y: radius * (height + GAP.y) * Math.sin(angle) };
  });
}

function around(boxes: readonly Box[], padding: Point): Box {
  const [left, right] = [
    Math.min(...boxes.map(({ x, width }) => x - width / 2)),
    Math.max(...boxes.map(({ x, width }) => x + width / 2)),
  ];
  const [top, bottom] = [
    Math.min(...boxes.map(({ y, height }) => y - height / 2)),
    Math.max(...boxes.map(({ y, height }) => y + height / 2)),
  ];
  return {
    x: (left + right) / 2,
    y: (top + bottom) / 2,
    width: right - left + 2 * padding.x,
    height: bottom - top + 2 * padding.y,
  };
}

/**
 * A curve from one box's edge to the other's. It bends to its left, so the way back does not lie on it. With no way
 * back it can bend away from `crowded`, which leaves the middle of a ring to the labels that must be there.
 */
export function arrowBetween(
  from: Box,
  to: Box,
  crowded?: Point,
): { path: string; label: Point; anchor: "start" | "middle" | "end" } {
  const length = Math.hypot(to.x - from.x, to.y - from.y);
  const left = { x: (to.y - from.y) / length, y: (from.x - to.x) / length };
  const isLeftCrowded = crowded !== undefined && left.x * (crowded.x - from.x) + left.y * (crowded.y - from.y) > 1;
  const side = isLeftCrowded ? { x: -left.x, y: -left.y } : left;
  const beside = (share: number): Point => ({
    x: from.x + (to.x - from.x) * share + side.x * BEND,
    y: from.y + (to.y - from.y) * share + side.y * BEND,
  });
  const control = beside(0.5);
  const anchor = anchorFor(side);
  const [start, end] = [edgeTowards(from, control), edgeTowards(to, control)];
  return {
    path: `M${start.x} ${start.y}Q${control.x} ${control.y} ${end.x} ${end.y}`,
    // Nearer its sender, so that the labels of two arrows that face each other lie on different lines.
    label: beside(anchor === "middle" ? 0.5 : 0.42),
    anchor,
  };
}

/** Two lie side by side and four make a square. Any other number starts at the top. */
function startAngle(count: number): number {
  if (count === 2) return Math.PI;
  return count === 4 ? (-3 * Math.PI) / 4 : -Math.PI / 2;
}

function anchorFor({ x }: Point): "start" | "middle" | "end" {
  if (Math.abs(x) < 0.4) return "middle";
  return x > 0 ? "start" : "end";
}

function edgeTowards({ x, y, width, height }: Box, target: Point): Point {
  const [dx, dy] = [target.x - x, target.y - y];
  const scale = Math.min((width / 2 + 3) / Math.abs(dx), (height / 2 + 3) / Math.abs(dy));
  return { x: x + dx * scale, y: y + dy * scale };
}
