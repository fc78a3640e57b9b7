import { create } from "zustand";
import { AmmeterError } from "../../shared/base/errors.ts";
import { MAX_PANES, type Pane, type Workspace } from "../../shared/contract/workspace.ts";
import { findTabKind, tabProfileIds } from "./feature.ts";
import { desktop, engine } from "./ipc.ts";
import {
  allPanes,
  mapPanes,
  neighbour,
  newId,
  paneOfTab,
  repaired,
  windowOfPane,
  withoutTab,
  withTabAt,
  type TabDestination,
  type PaneLayout,
  type Side,
} from "./layout.ts";

export { newId };
export type OpenConnection = Workspace["connections"][number];
export type Tab = Workspace["tabs"][number] & { readonly restored?: boolean };

export interface ClosedTab {
  readonly tab: Tab;
  readonly connection?: OpenConnection;
  readonly paneId?: string;
}

const MAX_CLOSED_TABS = 20;

interface WorkspaceState {
  readonly connections: readonly OpenConnection[];
  /** Closed connections that still have tabs. */
  readonly disconnected: readonly OpenConnection[];
  /** In the order of their opening. The layout says where each one is. */
  readonly tabs: readonly Tab[];
  readonly layout: PaneLayout;
  /** Where a new tab opens. */
  readonly focusedPaneId?: string;
  /** The front tab of the focused pane, unless the operator has since picked another server in the sidebar. */
  readonly activeTabId?: string;
  /** What the sidebar and the commands act on. It follows the active tab. */
  readonly currentConnectionId?: string;
  /** The latest first. */
  readonly closedTabs: readonly ClosedTab[];
}

export const useWorkspace = create<WorkspaceState>(() => ({
  connections: [],
  disconnected: [],
  tabs: [],
  layout: repaired([], []),
  closedTabs: [],
}));
const { getState, setState } = useWorkspace;

export function findTab(id: string | undefined): Tab | undefined {
  return getState().tabs.find((tab) => tab.id === id);
}

export function focusedPane(): Pane {
  const panes = allPanes(getState().layout);
  return panes.find(({ id }) => id === getState().focusedPaneId) ?? panes[0];
}

export interface TabRequest {
  readonly kind: string;
  readonly connectionId?: string;
  readonly params?: Record<string, unknown>;
  /** Opens another tab even if one with these params is open. */
  readonly duplicate?: boolean;
  /** A new tab opens in the pane on that side, which is made if there is none. */
  readonly beside?: Side;
}

/** Opens a tab, or goes to the one that already has the given params. Returns its id. */
export function openTab({ kind, connectionId, params = {}, duplicate, beside }: TabRequest): string {
  const hasParams = (tab: Tab): boolean =>
    Object.entries(params).every(
      ([name, value]) =>
        value === undefined || JSON.stringify((tab.params as typeof params)[name]) === JSON.stringify(value),
    );
  const isSame = (tab: Tab): boolean => tab.kind === kind && tab.connectionId === connectionId && hasParams(tab);
  const open = duplicate ? undefined : getState().tabs.find(isSame);
  if (open) {
    activateTab(open.id);
    return open.id;
  }
  const tab = { id: newId(), kind, connectionId, params: findTabKind(kind)?.params.parse(params) ?? params };
  const paneId = focusedPane().id;
  placeTab(tab, beside ? besidePane(paneId, beside) : { paneId });
  return tab.id;
}

/** The pane on that side, or a new one there. */
export function besidePane(paneId: string, side: Side): TabDestination {
  const next = neighbour(getState().layout, paneId, side);
  return next ? { paneId: next.id } : { paneId, side };
}

/** Adds a tab or moves one, and goes to it. A move leaves the tab's calls as they are. */
export function placeTab(tab: Tab, destination: TabDestination): void {
  const tabs = findTab(tab.id) ? getState().tabs : [...getState().tabs, tab];
  const layout = withTabAt(getState().layout, tab.id, destination);
  if (allPanes(layout).length > Math.max(MAX_PANES, allPanes(getState().layout).length)) {
    throw new AmmeterError("usage", `There can be at most ${MAX_PANES} panes. Close one, or use one that is there.`);
  }
  setState({ tabs, layout: pinnedFirst(layout, tabs) });
  activateTab(tab.id);
}

function pinnedFirst(layout: PaneLayout, tabs: readonly Tab[]): PaneLayout {
  const rank = (id: string): number => (tabs.find((tab) => tab.id === id)?.pinned ? 0 : 1);
  return mapPanes(layout, (pane) => ({ ...pane, tabIds: pane.tabIds.toSorted((a, b) => rank(a) - rank(b)) }));
}

/** What the commands act on while the tab is active. Over one server's tab, they must not reach another that came before. */
function connectionUnder(tab: Tab): OpenConnection | undefined {
  const { connections, currentConnectionId } = getState();
  if (tab.connectionId) return connections.find(({ id }) => id === tab.connectionId);
  const current = connections.find(({ id }) => id === currentConnectionId);
  const profileIds = tabProfileIds(tab);
  if (profileIds.length === 0 || (current && profileIds.includes(current.profileId))) return current;
  return profileIds.flatMap((id) => connections.filter(({ profileId }) => profileId === id))[0];
}

export function activateTab(id: string | undefined): void {
  const { layout } = getState();
  const pane = paneOfTab(layout, id);
  if (!pane) return setState({ activeTabId: undefined });
  setState({
    layout:
      pane.frontTabId === id
        ? layout
        : mapPanes(layout, (each) => (each === pane ? { ...pane, frontTabId: id } : each)),
    focusedPaneId: pane.id,
    activeTabId: id,
    currentConnectionId: connectionUnder(findTab(id)!)?.id,
  });
}

export function focusPane({ id, frontTabId }: Pane): void {
  if (getState().focusedPaneId === id && getState().activeTabId === frontTabId) return;
  setState({ focusedPaneId: id });
  activateTab(frontTabId);
}

/** Goes to another tab of the focused pane. */
export function stepTab(step: number): void {
  const { tabIds, frontTabId = "" } = focusedPane();
  activateTab(tabIds.at((tabIds.indexOf(frontTabId) + step) % tabIds.length));
}

/** For a tab whose closing would destroy something: it asks the operator, and resolves to whether to go on. */
const closeQuestions = new Map<string, () => Promise<boolean>>();
let mainKnowsOfQuestions = false;

/** Closing the tab, disconnecting and quitting all ask it. Returns the function that withdraws it. */
export function addCloseQuestion(tabId: string, ask: () => Promise<boolean>): () => void {
  closeQuestions.set(tabId, ask);
  queueMicrotask(tellMainOfQuestions);
  return () => {
    closeQuestions.delete(tabId);
    queueMicrotask(tellMainOfQuestions);
  };
}

function tellMainOfQuestions(): void {
  const hasQuestions = closeQuestions.size > 0;
  if (hasQuestions === mainKnowsOfQuestions) return;
  mainKnowsOfQuestions = hasQuestions;
  void desktop.call("app.askBeforeQuit", { hasQuestions });
}

/** Asks the questions of these tabs in turn, until one is declined. */
export async function mayCloseTabs(tabs: readonly Pick<Tab, "id">[]): Promise<boolean> {
  for (const { id } of tabs) {
    const ask = closeQuestions.get(id);
    if (ask && !(await ask())) return false;
  }
  return true;
}

/** Closes a tab as the operator does, after its question if it has one. */
export async function askToCloseTab(id: string): Promise<void> {
  if (await mayCloseTabs([{ id }])) closeTab(id);
}

export function closeTab(id: string): void {
  const before = getState();
  const tab = findTab(id);
  const pane = paneOfTab(before.layout, id);
  if (!tab || !pane) return;
  const tabs = before.tabs.filter((other) => other !== tab);
  const layout = withoutTab(before.layout, id);
  const connection = [...before.connections, ...before.disconnected].find((each) => each.id === tab.connectionId);
  const closed = findTabKind(tab.kind)?.transient ? [] : [{ tab, connection, paneId: pane.id }];
  setState({
    tabs,
    layout,
    disconnected: withTabs(before.disconnected, tabs),
    closedTabs: [...closed, ...before.closedTabs].slice(0, MAX_CLOSED_TABS),
  });
  if (pane.id !== before.focusedPaneId) return;
  const heirs = [
    pane,
    ...(["left", "up", "right", "down"] as const).map((side) => neighbour(before.layout, pane.id, side)),
  ];
  const heir = heirs.find((each) => each && windowOfPane(layout, each.id));
  setState({ focusedPaneId: (heir ?? allPanes(layout)[0]).id });
  if (id === before.activeTabId) activateTab(focusedPane().frontTabId);
  if (!getState().activeTabId)
    setState({ currentConnectionId: before.currentConnectionId ?? before.connections[0]?.id });
}

function withTabs(connections: readonly OpenConnection[], tabs: readonly Tab[]): OpenConnection[] {
  return connections.filter(({ id }) => tabs.some(({ connectionId }) => connectionId === id));
}

export function changeTab(id: string, patch: Pick<Tab, "name" | "pinned">): void {
  const tabs = getState().tabs.map((tab) => (tab.id === id ? { ...tab, ...patch } : tab));
  setState({ tabs, layout: pinnedFirst(getState().layout, tabs) });
}

export function setTabParams(id: string, patch: object): void {
  const change = (tab: Tab): Tab => ({ ...tab, params: { ...(tab.params as object), ...patch } });
  setState({ tabs: getState().tabs.map((tab) => (tab.id === id ? change(tab) : tab)) });
  followActiveTab();
}

/** A tab with no connection can come to be about other servers, or lose the one that was connected. */
function followActiveTab(): void {
  const tab = findTab(getState().activeTabId);
  if (!tab) return;
  const currentConnectionId = connectionUnder(tab)?.id;
  if (currentConnectionId !== getState().currentConnectionId) setState({ currentConnectionId });
}

/** Opens a connection to a profile, even if it has one already. Tabs that were waiting for it resume. Returns its id. */
export function addConnection(profileId: string, readOnly: boolean = false): string {
  const waiting = getState().disconnected.find((each) => each.profileId === profileId && each.readOnly === readOnly);
  const connection = waiting ?? { id: newId(), profileId, readOnly };
  openConnection(connection);
  return connection.id;
}

export function openConnection(connection: OpenConnection): void {
  const { connections, disconnected } = getState();
  setState({
    connections: [...connections, connection],
    disconnected: disconnected.filter(({ id }) => id !== connection.id),
  });
  selectConnection(connection.id);
}

/** The top bar names the current connection, so another server's tab must not keep the keyboard. */
export function selectConnection(id: string): void {
  const { tabIds, frontTabId } = focusedPane();
  // Panes that the operator has arranged go on showing what they show.
  const candidates = allPanes(getState().layout).length > 1 ? [frontTabId] : [frontTabId, ...tabIds];
  setState({ currentConnectionId: id });
  activateTab(candidates.find((tabId) => findTab(tabId)?.connectionId === id));
}

/** Closes a connection. Its tabs stay, and wait for it to be opened again. */
export function disconnect(id: string): void {
  const { connections, disconnected, tabs, currentConnectionId } = getState();
  const rest = connections.filter((connection) => connection.id !== id);
  setState({
    connections: rest,
    disconnected: withTabs([...disconnected, ...connections.filter((connection) => connection.id === id)], tabs),
    tabs: tabs.map((tab) => (tab.connectionId === id ? { ...tab, restored: true } : tab)),
    currentConnectionId: currentConnectionId === id ? rest[0]?.id : currentConnectionId,
  });
  followActiveTab();
}

/** Closes a connection with its tabs, for good. */
export function removeConnection(id: string): void {
  disconnect(id);
  for (const tab of getState().tabs) if (tab.connectionId === id) closeTab(tab.id);
  setState({ closedTabs: getState().closedTabs.filter(({ tab }) => tab.connectionId !== id) });
}

export function restoreWorkspace({ connections, disconnected = [], tabs, activeTabId, windows = [] }: Workspace): void {
  const restore = (tab: Tab): Tab => {
    const parsed = findTabKind(tab.kind)?.params.safeParse(tab.params);
    return { ...tab, params: parsed?.success ? parsed.data : tab.params, restored: true };
  };
  const layout = repaired(
    windows,
    tabs.map(({ id }) => id),
  );
  const [first] = allPanes(layout);
  setState({
    connections,
    disconnected: withTabs(disconnected, tabs),
    tabs: tabs.map(restore),
    layout,
    focusedPaneId: first.id,
    currentConnectionId: connections[0]?.id,
  });
  activateTab(findTab(activeTabId)?.id ?? first.frontTabId);
}

export function saveWorkspaceOnChange(): () => void {
  return useWorkspace.subscribe(({ connections, disconnected, tabs, activeTabId, layout }) => {
    void engine.call("workspace.save", {
      connections: [...connections],
      disconnected: [...disconnected],
      tabs: tabs.filter(({ kind }) => !findTabKind(kind)?.transient),
      activeTabId,
      windows: [...layout],
    });
  });
}
