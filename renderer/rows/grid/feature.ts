import type { Feature } from "../../platform/feature.ts";
import { GRID_KEYS } from "./menus.ts";

export const gridFeature: Feature = {
  keys: [
    ...Object.values(GRID_KEYS),
    { title: "First row", shortcut: "Home" },
    { title: "Last row", shortcut: "End" },
    { title: "Extend the selection", shortcut: "Shift+↓" },
    { title: "Sort by the focused header", shortcut: "Enter" },
    { title: "Move the focused header", shortcut: "Shift+→" },
    { title: "Resize the focused header", shortcut: "Alt+→" },
  ],
};
