import { PanelBottom, PanelRight, Search } from "lucide-react";
import type { Feature } from "../../platform/feature.ts";
import { toggleFold } from "../fold.tsx";
import { findInGrid } from "./active-grid.ts";
import { GRID_KEYS } from "./menus.ts";

const { find, ...otherKeys } = GRID_KEYS;

export const gridFeature: Feature = {
  commands: [
    { id: "grid.find", ...find, menu: "View", icon: Search, run: findInGrid },
    {
      id: "view.inspector",
      title: "Show or hide the Inspector",
      menu: "View",
      shortcut: "Mod+I",
      icon: PanelRight,
      run: () => toggleFold("right", "Inspector"),
    },
    {
      id: "view.removed",
      title: "Show or hide removed rows",
      menu: "View",
      shortcut: "Mod+J",
      icon: PanelBottom,
      run: () => toggleFold("bottom", "list of removed rows"),
    },
  ],
  keys: [
    ...Object.values(otherKeys),
    { title: "From a tab to its rows", shortcut: "↓" },
    { title: "First row", shortcut: "Home" },
    { title: "Last row", shortcut: "End" },
    { title: "Extend the selection", shortcut: "Shift+↓" },
    { title: "Sort by the focused header", shortcut: "Enter" },
    { title: "Add the focused header to the sort", shortcut: "Shift+Enter" },
    { title: "Move the focused header", shortcut: "Shift+→" },
    { title: "Resize the focused header", shortcut: "Alt+→" },
  ],
};
