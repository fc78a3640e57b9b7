import { findTabKind } from "../../platform/feature.ts";
import { allPanes, newId, paneOfTab, windowOfPane, type TabDestination, type Side } from "../../platform/layout.ts";
import {
  activateTab,
  besidePane,
  closeTab,
  findTab,
  focusedPane,
  mayCloseTabs,
  placeTab,
  useWorkspace,
  type ClosedTab,
  type Tab,
} from "../../platform/workspace.ts";
import type { Pane } from "../../../shared/contract/workspace.ts";

const { getState, setState } = useWorkspace;

export function paneOf(tab: Tab): Pane {
  return paneOfTab(getState().layout, tab.id) ?? focusedPane();
}

/** Opens a copy, which like a restored tab takes and sends nothing by itself. */
function copyTab({ kind, params, connectionId }: Tab, destination: TabDestination): void {
  placeTab({ id: newId(), kind, params, connectionId, restored: true }, destination);
}

export function canCopy(tab: Tab): boolean {
  return !findTabKind(tab.kind)?.transient;
}

export function duplicateTab(tab: Tab): void {
  const { id: paneId, tabIds } = paneOf(tab);
  copyTab(tab, { paneId, beforeTabId: tabIds[tabIds.indexOf(tab.id) + 1] });
}

/** Shows a copy beside the tab. */
export function splitTab(tab: Tab, side: Side): void {
  copyTab(tab, { paneId: paneOf(tab).id, side });
}

export function canOpenElsewhere(tab: Tab): boolean {
  return tab.connectionId !== undefined && canCopy(tab) && !findTabKind(tab.kind)?.staysOnItsServer;
}

/** Opens the same on another server, where both can be seen. */
export function openOnServer(tab: Tab, connectionId: string): void {
  copyTab({ ...tab, connectionId }, besidePane(paneOf(tab).id, "right"));
}

/** A pane's only tab cannot split that pane. */
export function canMove(tab: Tab, side: Side): boolean {
  const pane = paneOf(tab);
  return pane.tabIds.length > 1 || !("side" in besidePane(pane.id, side));
}

export function moveTab(tab: Tab, side: Side): void {
  placeTab(tab, besidePane(paneOf(tab).id, side));
}

/** Moves a tab one place along its strip. */
export function shiftTab(tab: Tab, step: -1 | 1): void {
  const { id: paneId, tabIds } = paneOf(tab);
  const index = Math.max(0, tabIds.indexOf(tab.id) + step);
  placeTab(tab, { paneId, beforeTabId: tabIds.filter((id) => id !== tab.id)[index] });
}

export function isInMainWindow(tab: Tab): boolean {
  const { layout } = getState();
  return windowOfPane(layout, paneOf(tab).id) === layout[0];
}

export function moveToMainWindow(tab: Tab): void {
  placeTab(tab, { paneId: allPanes(getState().layout)[0].id });
}

/** Brings these panes' tabs into the main window's first pane. None closes, so none gives up a lease. */
export function gatherTabs(panes: readonly Pane[]): void {
  const wasActive = findTab(getState().activeTabId);
  const [first] = allPanes(getState().layout);
  const tabIds = panes.filter(({ id }) => id !== first.id).flatMap((pane) => pane.tabIds);
  for (const id of tabIds) moveToMainWindow(findTab(id)!);
  if (wasActive) activateTab(wasActive.id);
}

/** Of these tabs, those that closing many at once would close. */
export function unpinned(tabIds: readonly string[]): Tab[] {
  return tabIds.flatMap((id) => findTab(id) ?? []).filter(({ pinned }) => !pinned);
}

/** If one of their questions is declined, none closes. */
export async function closeTabs(tabs: readonly Tab[]): Promise<void> {
  if (await mayCloseTabs(tabs)) for (const { id } of tabs) closeTab(id);
}

/** It connects to nothing: a tab whose connection has closed comes back disconnected. */
export function reopenTab(closed: ClosedTab): void {
  const { connections, disconnected, closedTabs, layout } = getState();
  const { tab, connection: old, paneId = "" } = closed;
  const known = [...connections, ...disconnected];
  const connection =
    known.find(({ id }) => id === old?.id) ??
    known.find(({ profileId, readOnly }) => profileId === old?.profileId && readOnly === old.readOnly);
  setState({
    closedTabs: closedTabs.filter((other) => other !== closed),
    disconnected: old && !connection ? [...disconnected, old] : disconnected,
  });
  placeTab(
    { ...tab, id: newId(), connectionId: (connection ?? old)?.id, restored: true },
    { paneId: windowOfPane(layout, paneId) ? paneId : focusedPane().id },
  );
}
