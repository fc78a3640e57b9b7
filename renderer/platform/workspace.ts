import { create } from "zustand";
import type { Workspace } from "../../shared/contract/settings.ts";
import { findTabKind } from "./feature.ts";
import { desktop, engine } from "./ipc.ts";

export type OpenConnection = Workspace["connections"][number];
export type Tab = Workspace["tabs"][number] & { readonly restored?: boolean };

interface WorkspaceState {
  readonly connections: readonly OpenConnection[];
  readonly tabs: readonly Tab[];
  readonly activeTabId?: string;
  /** What the sidebar and the commands act on. */
  readonly currentConnectionId?: string;
}

export const useWorkspace = create<WorkspaceState>(() => ({ connections: [], tabs: [] }));
const { getState, setState } = useWorkspace;

export function newId(): string {
  return crypto.randomUUID().slice(0, 13);
}

export interface TabRequest {
  readonly kind: string;
  readonly connectionId?: string;
  readonly params?: Record<string, unknown>;
  /** Opens another tab even if one with these params is open. */
  readonly duplicate?: boolean;
}

/** Opens a tab, or goes to the one that already has the given params. Returns its id. */
export function openTab({ kind, connectionId, params = {}, duplicate }: TabRequest): string {
  const hasParams = (tab: Tab): boolean =>
    Object.entries(params).every(
      ([name, value]) =>
        value === undefined || JSON.stringify((tab.params as typeof params)[name]) === JSON.stringify(value),
    );
  const isSame = (tab: Tab): boolean => tab.kind === kind && tab.connectionId === connectionId && hasParams(tab);
  let tab = duplicate ? undefined : getState().tabs.find(isSame);
  if (!tab) {
    tab = { id: newId(), kind, connectionId, params: findTabKind(kind)?.params.parse(params) ?? params };
    setState({ tabs: [...getState().tabs, tab] });
  }
  activateTab(tab.id);
  return tab.id;
}

export function activateTab(id: string | undefined): void {
  const { tabs, currentConnectionId } = getState();
  const connectionId = tabs.find((tab) => tab.id === id)?.connectionId;
  setState({ activeTabId: id, currentConnectionId: connectionId ?? currentConnectionId });
}

export function stepTab(step: number): void {
  const { tabs, activeTabId } = getState();
  activateTab(tabs.at((tabs.findIndex(({ id }) => id === activeTabId) + step) % tabs.length)?.id);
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

/** What a tab gives up on the server when it closes, in a few words, for a question that closes many tabs. */
export const tabHoldings = new Map<string, string>();

/** Closes a tab as the operator does, after its question if it has one. */
export async function askToCloseTab(id: string): Promise<void> {
  if (await mayCloseTabs([{ id }])) closeTab(id);
}

export function closeTab(id: string): void {
  const { tabs, activeTabId } = getState();
  const index = tabs.findIndex((tab) => tab.id === id);
  const rest = tabs.filter((tab) => tab.id !== id);
  setState({ tabs: rest });
  if (id === activeTabId) activateTab((rest[index] ?? rest.at(-1))?.id);
}

export function setTabParams(id: string, patch: object): void {
  const change = (tab: Tab): Tab => ({ ...tab, params: { ...(tab.params as object), ...patch } });
  setState({ tabs: getState().tabs.map((tab) => (tab.id === id ? change(tab) : tab)) });
}

/** Opens a connection to a profile, even if it has one already. Returns its id. */
export function addConnection(profileId: string, readOnly: boolean = false): string {
  const id = newId();
  setState({ connections: [...getState().connections, { id, profileId, readOnly }] });
  selectConnection(id);
  return id;
}

/** The top bar names the current connection, so another server's tab must not stay in front. */
export function selectConnection(id: string): void {
  const { tabs, activeTabId } = getState();
  const shown = tabs.find((tab) => tab.id === activeTabId);
  setState({ currentConnectionId: id });
  if (shown?.connectionId !== id) activateTab(tabs.find((tab) => tab.connectionId === id)?.id);
}

export function removeConnection(id: string): void {
  for (const tab of getState().tabs) if (tab.connectionId === id) closeTab(tab.id);
  const { connections, currentConnectionId } = getState();
  const rest = connections.filter((connection) => connection.id !== id);
  setState({ connections: rest, currentConnectionId: currentConnectionId === id ? rest[0]?.id : currentConnectionId });
}

export function restoreWorkspace({ connections, tabs, activeTabId }: Workspace): void {
  const restore = (tab: Tab): Tab => {
    const parsed = findTabKind(tab.kind)?.params.safeParse(tab.params);
    return { ...tab, params: parsed?.success ? parsed.data : tab.params, restored: true };
  };
  setState({ connections, tabs: tabs.map(restore), currentConnectionId: connections[0]?.id });
  activateTab((tabs.find(({ id }) => id === activeTabId) ?? tabs[0])?.id);
}

export function saveWorkspaceOnChange(): () => void {
  return useWorkspace.subscribe(({ connections, tabs, activeTabId }) => {
    const saved = tabs.filter(({ kind }) => !findTabKind(kind)?.transient);
    void engine.call("workspace.save", { connections: [...connections], tabs: saved, activeTabId });
  });
}
