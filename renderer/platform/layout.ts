// Where the tabs are: windows, each divided into panes. Every function returns a new layout.
import {
  MAIN_WINDOW,
  type Area,
  type Division,
  type Pane,
  type WindowLayout,
} from "../../shared/contract/workspace.ts";

/** The main window comes first. It alone may have an empty pane, and then no other. */
export type PaneLayout = readonly WindowLayout[];

export const SIDES = ["left", "right", "up", "down"] as const;
export type Side = (typeof SIDES)[number];

export function newId(): string {
  return crypto.randomUUID().slice(0, 13);
}

export function emptyPane(): Pane {
  return { id: newId(), tabIds: [] };
}

export function isPane(area: Area): area is Pane {
  return "tabIds" in area;
}

export function panesIn(area: Area): Pane[] {
  return isPane(area) ? [area] : area.parts.flatMap((part) => panesIn(part.area));
}

export function allPanes(layout: PaneLayout): Pane[] {
  return layout.flatMap(({ area }) => panesIn(area));
}

export function paneOfTab(layout: PaneLayout, tabId: string | undefined): Pane | undefined {
  return allPanes(layout).find(({ tabIds }) => tabId !== undefined && tabIds.includes(tabId));
}

export function windowOfPane(layout: PaneLayout, paneId: string): WindowLayout | undefined {
  return layout.find(({ area }) => panesIn(area).some(({ id }) => id === paneId));
}

/** Names an area by the panes in it. */
export function keyOf(area: Area): string {
  return panesIn(area)
    .map(({ id }) => id)
    .join("_");
}

function mapAreas(layout: PaneLayout, change: (area: Area) => Area): PaneLayout {
  const visit = (area: Area): Area =>
    change(isPane(area) ? area : { ...area, parts: area.parts.map((part) => ({ ...part, area: visit(part.area) })) });
  return layout.map((window) => ({ ...window, area: visit(window.area) }));
}

export function mapPanes(layout: PaneLayout, change: (pane: Pane) => Area): PaneLayout {
  return mapAreas(layout, (area) => (isPane(area) ? change(area) : area));
}

export function withShares(layout: PaneLayout, division: Division, shares: readonly number[]): PaneLayout {
  return mapAreas(layout, (area) => {
    if (isPane(area) || keyOf(area) !== keyOf(division)) return area;
    return { ...area, parts: area.parts.map((part, index) => ({ ...part, share: shares[index] || part.share })) };
  });
}

function paneWithout(pane: Pane, tabId: string): Pane {
  const index = pane.tabIds.indexOf(tabId);
  if (index < 0) return pane;
  const tabIds = pane.tabIds.toSpliced(index, 1);
  return {
    ...pane,
    tabIds,
    frontTabId: pane.frontTabId === tabId ? (tabIds[index] ?? tabIds.at(-1)) : pane.frontTabId,
  };
}

export function withoutTab(layout: PaneLayout, tabId: string): PaneLayout {
  return tidy(mapPanes(layout, (pane) => paneWithout(pane, tabId)));
}

export type TabDestination =
  /** Among the pane's tabs: before that one, or else last. */
  | { readonly paneId: string; readonly beforeTabId?: string }
  /** In a new pane, which takes half of that one's room. */
  | { readonly paneId: string; readonly side: Side }
  | { readonly newWindow: Pick<WindowLayout, "bounds"> };

/** Puts a tab in front at the destination, whether or not it had a place before. */
export function withTabAt(layout: PaneLayout, tabId: string, destination: TabDestination): PaneLayout {
  const rest = mapPanes(layout, (pane) => paneWithout(pane, tabId));
  const own: Pane = { id: newId(), tabIds: [tabId], frontTabId: tabId };
  if ("newWindow" in destination) return tidy([...rest, { id: newId(), ...destination.newWindow, area: own }]);
  if (!windowOfPane(layout, destination.paneId)) return layout;
  if ("beforeTabId" in destination && destination.beforeTabId === tabId) return layout;
  const receive = (pane: Pane): Area => {
    if ("side" in destination) return divide(pane, own, destination.side);
    const index = pane.tabIds.indexOf(destination.beforeTabId ?? "");
    return { ...pane, tabIds: pane.tabIds.toSpliced(index < 0 ? Infinity : index, 0, tabId), frontTabId: tabId };
  };
  return tidy(mapPanes(rest, (pane) => (pane.id === destination.paneId ? receive(pane) : pane)));
}

function divide(old: Pane, added: Pane, side: Side): Division {
  const areas = side === "left" || side === "up" ? [added, old] : [old, added];
  const orientation = side === "left" || side === "right" ? "horizontal" : "vertical";
  return { orientation, parts: areas.map((area) => ({ share: 50, area })) };
}

/** Drops empty panes and windows, and joins a division to a parent that runs the same way. */
function tidy(layout: PaneLayout): PaneLayout {
  return layout.flatMap((window) => {
    const area = tidyArea(window.area);
    if (area) return { ...window, area };
    return window.id === MAIN_WINDOW ? { ...window, area: panesIn(window.area)[0] ?? emptyPane() } : [];
  });
}

function tidyArea(area: Area): Area | undefined {
  if (isPane(area)) return area.tabIds.length > 0 ? area : undefined;
  const parts = area.parts.flatMap(({ share, area: untidy }) => {
    const child = tidyArea(untidy);
    if (!child) return [];
    if (isPane(child) || child.orientation !== area.orientation) return { share, area: child };
    return child.parts.map((part) => ({ ...part, share: (part.share * share) / 100 }));
  });
  if (parts.length <= 1) return parts[0]?.area;
  const total = parts.reduce((sum, { share }) => sum + share, 0);
  return { ...area, parts: parts.map((part) => ({ ...part, share: (part.share * 100) / total })) };
}

/** Makes any stored layout hold exactly these tabs, each once. Those without a place join the first pane. */
export function repaired(stored: PaneLayout, tabIds: readonly string[]): PaneLayout {
  const unplaced = new Set(tabIds);
  const usedIds = new Set([MAIN_WINDOW]);
  const unique = (id: string): string => {
    const unused = usedIds.has(id) ? newId() : id;
    usedIds.add(unused);
    return unused;
  };
  const windows = stored.length > 0 ? stored : [{ id: MAIN_WINDOW, area: emptyPane() }];
  const named = windows.map((window, index) => ({ ...window, id: index === 0 ? MAIN_WINDOW : unique(window.id) }));
  const placed = tidy(
    mapPanes(named, (pane) => ({
      ...pane,
      id: unique(pane.id),
      tabIds: pane.tabIds.filter((id) => unplaced.delete(id)),
    })),
  );
  const [first] = allPanes(placed);
  return mapPanes(placed, (pane) => {
    const all = pane === first ? [...pane.tabIds, ...unplaced] : pane.tabIds;
    return { ...pane, tabIds: all, frontTabId: all.find((id) => id === pane.frontTabId) ?? all[0] };
  });
}

interface Box {
  readonly left: number;
  readonly right: number;
  readonly up: number;
  readonly down: number;
}

/** Each pane's edges, as shares of its window. */
function boxesIn(area: Area, box: Box): (Box & { pane: Pane })[] {
  if (isPane(area)) return [{ ...box, pane: area }];
  const [from, to] = area.orientation === "horizontal" ? (["left", "right"] as const) : (["up", "down"] as const);
  let edge = box[from];
  return area.parts.flatMap((part) => {
    const start = edge;
    edge += ((box[to] - box[from]) * part.share) / 100;
    return boxesIn(part.area, { ...box, [from]: start, [to]: edge });
  });
}

const OPPOSITE = { left: "right", right: "left", up: "down", down: "up" } as const;
const ROUNDING = 1e-6;

/** The first pane that touches that side of this one. */
export function neighbour(layout: PaneLayout, paneId: string, side: Side): Pane | undefined {
  const window = windowOfPane(layout, paneId);
  if (!window) return undefined;
  const boxes = boxesIn(window.area, { left: 0, right: 1, up: 0, down: 1 });
  const own = boxes.find(({ pane }) => pane.id === paneId)!;
  const [from, to] = side === "left" || side === "right" ? (["up", "down"] as const) : (["left", "right"] as const);
  const touches = (box: Box): boolean =>
    Math.abs(box[OPPOSITE[side]] - own[side]) < ROUNDING &&
    Math.min(box[to], own[to]) - Math.max(box[from], own[from]) > ROUNDING;
  return boxes.find(touches)?.pane;
}
