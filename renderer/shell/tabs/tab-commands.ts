// What can be done with a tab. One list feeds the tab's menu, the palette and the shortcuts.
import {
  AppWindow,
  ArrowDownToLine,
  ArrowLeftToLine,
  ArrowRightToLine,
  ArrowUpToLine,
  Columns2,
  Copy,
  Pencil,
  Pin,
  PinOff,
  Rows2,
  Server,
  Undo2,
  X,
} from "lucide-react";
import type { PaletteCommand } from "../../platform/feature.ts";
import { allPanes, SIDES } from "../../platform/layout.ts";
import {
  askToCloseTab,
  changeTab,
  findTab,
  focusedPane,
  focusPane,
  placeTab,
  stepTab,
  useWorkspace,
  type Tab,
} from "../../platform/workspace.ts";
import type { MenuItem } from "../../ui/menu.tsx";
import { pickServerFor, showTabList } from "../palette/tab-pickers.tsx";
import { renameTab } from "./rename-dialog.tsx";
import * as actions from "./tab-actions.ts";
import { focusTabButton } from "./tab-focus.ts";

interface TabVerb extends Pick<PaletteCommand, "id" | "title" | "shortcut" | "icon" | "menu"> {
  readonly enabled?: (tab: Tab) => boolean;
  /** The tab's menu leaves it out where it cannot be used. */
  readonly hidesWhenDisabled?: boolean;
  readonly run: (tab: Tab) => unknown;
}

const others = (tab: Tab): Tab[] => actions.unpinned(actions.paneOf(tab).tabIds.filter((id) => id !== tab.id));

function toTheRight(tab: Tab): Tab[] {
  const { tabIds } = actions.paneOf(tab);
  return actions.unpinned(tabIds.slice(tabIds.indexOf(tab.id) + 1));
}

const CLOSING: readonly TabVerb[] = [
  {
    id: "shell.closeTab",
    title: "Close tab",
    menu: "File",
    shortcut: "Mod+W",
    icon: X,
    run: ({ id }) => askToCloseTab(id),
  },
  {
    id: "tab.closeOthers",
    title: "Close other tabs",
    enabled: (tab) => others(tab).length > 0,
    run: (tab) => actions.closeTabs(others(tab)),
  },
  {
    id: "tab.closeRight",
    title: "Close the tabs to the right",
    enabled: (tab) => toTheRight(tab).length > 0,
    run: (tab) => actions.closeTabs(toTheRight(tab)),
  },
  {
    id: "tab.closePane",
    title: "Close all tabs of this pane",
    run: (tab) => actions.closeTabs(actions.unpinned(actions.paneOf(tab).tabIds)),
  },
];

const NAMING: readonly TabVerb[] = [
  {
    id: "tab.pin",
    title: "Pin tab",
    icon: Pin,
    hidesWhenDisabled: true,
    enabled: ({ pinned }) => !pinned,
    run: ({ id }) => changeTab(id, { pinned: true }),
  },
  {
    id: "tab.unpin",
    title: "Unpin tab",
    icon: PinOff,
    hidesWhenDisabled: true,
    enabled: ({ pinned }) => pinned === true,
    run: ({ id }) => changeTab(id, { pinned: undefined }),
  },
  { id: "tab.rename", title: "Rename tab…", shortcut: "F2", icon: Pencil, run: renameTab },
];

const COPYING: readonly TabVerb[] = [
  { id: "tab.duplicate", title: "Duplicate tab", icon: Copy, enabled: actions.canCopy, run: actions.duplicateTab },
  {
    id: "tab.splitRight",
    title: "Split right",
    menu: "View",
    shortcut: "Mod+\\",
    icon: Columns2,
    enabled: actions.canCopy,
    run: (tab) => actions.splitTab(tab, "right"),
  },
  {
    id: "tab.splitDown",
    title: "Split down",
    menu: "View",
    icon: Rows2,
    enabled: actions.canCopy,
    run: (tab) => actions.splitTab(tab, "down"),
  },
  {
    id: "tab.elsewhere",
    title: "Open the same on another server…",
    menu: "View",
    shortcut: "Mod+Shift+D",
    icon: Server,
    enabled: actions.canOpenElsewhere,
    run: pickServerFor,
  },
];

const ARROWS = {
  left: { key: "ArrowLeft", icon: ArrowLeftToLine, pane: "on the left" },
  right: { key: "ArrowRight", icon: ArrowRightToLine, pane: "on the right" },
  up: { key: "ArrowUp", icon: ArrowUpToLine, pane: "above" },
  down: { key: "ArrowDown", icon: ArrowDownToLine, pane: "below" },
};

const MOVING: readonly TabVerb[] = [
  ...SIDES.map((side): TabVerb => ({
    id: `tab.move.${side}`,
    title: `Move tab to a pane ${ARROWS[side].pane}`,
    shortcut: `Mod+Alt+${ARROWS[side].key}`,
    icon: ARROWS[side].icon,
    hidesWhenDisabled: true,
    enabled: (tab) => actions.canMove(tab, side),
    run: (tab) => actions.moveTab(tab, side),
  })),
  {
    id: "tab.toWindow",
    title: "Move tab to a new window",
    menu: "View",
    icon: AppWindow,
    run: (tab) => placeTab(tab, { newWindow: {} }),
  },
  {
    id: "tab.toMainWindow",
    title: "Move tab to the main window",
    hidesWhenDisabled: true,
    enabled: (tab) => !actions.isInMainWindow(tab),
    run: actions.moveToMainWindow,
  },
];

const SHIFTING: readonly TabVerb[] = [
  { id: "tab.earlier", title: "Shift tab left", shortcut: "Mod+Shift+PageUp", run: (tab) => actions.shiftTab(tab, -1) },
  { id: "tab.later", title: "Shift tab right", shortcut: "Mod+Shift+PageDown", run: (tab) => actions.shiftTab(tab, 1) },
];

/** A verb that moves its tab leaves the keyboard with that tab. */
function keepingFocus(verb: TabVerb): TabVerb {
  const run = (tab: Tab): void => {
    verb.run(tab);
    focusTabButton(tab.id);
  };
  return { ...verb, run };
}

const MENU_GROUPS = [CLOSING, NAMING, COPYING, MOVING.map(keepingFocus)];

export function tabMenu(tab: Tab): MenuItem[] {
  const itemsOf = (verbs: readonly TabVerb[]): MenuItem[] =>
    verbs.flatMap(({ title, icon, shortcut, enabled, hidesWhenDisabled, run }) => {
      const disabled = enabled?.(tab) === false;
      return disabled && hidesWhenDisabled ? [] : { label: title, icon, shortcut, disabled, run: () => run(tab) };
    });
  return MENU_GROUPS.flatMap((verbs): MenuItem[] => ["separator", ...itemsOf(verbs)]).slice(1);
}

function onActiveTab({ enabled, run, hidesWhenDisabled: _menuOnly, ...command }: TabVerb): PaletteCommand {
  const activeTab = (): Tab | undefined => findTab(useWorkspace.getState().activeTabId);
  return {
    ...command,
    enabled: () => activeTab() !== undefined && (enabled?.(activeTab()!) ?? true),
    run: () => run(activeTab()!),
  };
}

function stepPane(step: number): void {
  const panes = allPanes(useWorkspace.getState().layout);
  const next = panes.at((panes.indexOf(focusedPane()) + step) % panes.length)!;
  focusPane(next);
  if (next.frontTabId) focusTabButton(next.frontTabId);
}

export const TAB_COMMANDS: readonly PaletteCommand[] = [
  ...[...MENU_GROUPS.flat(), ...SHIFTING].map(onActiveTab),
  {
    id: "tab.reopen",
    title: "Reopen the closed tab",
    menu: "File",
    shortcut: "Mod+Shift+T",
    icon: Undo2,
    enabled: () => useWorkspace.getState().closedTabs.length > 0,
    run: () => actions.reopenTab(useWorkspace.getState().closedTabs[0]),
  },
  { id: "tab.list", title: "Search the tabs…", menu: "View", shortcut: "Mod+Shift+A", run: showTabList },
  { id: "shell.nextTab", title: "Next tab", menu: "View", shortcut: "Ctrl+Tab", run: () => stepTab(1) },
  { id: "shell.previousTab", title: "Previous tab", menu: "View", shortcut: "Ctrl+Shift+Tab", run: () => stepTab(-1) },
  { id: "pane.next", title: "Next pane", menu: "View", shortcut: "F6", run: () => stepPane(1) },
  { id: "pane.previous", title: "Previous pane", menu: "View", shortcut: "Shift+F6", run: () => stepPane(-1) },
  {
    id: "pane.join",
    title: "Join all panes and windows",
    menu: "View",
    enabled: () => allPanes(useWorkspace.getState().layout).length > 1,
    run: () => actions.gatherTabs(allPanes(useWorkspace.getState().layout)),
  },
];
