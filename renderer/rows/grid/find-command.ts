import { toast } from "../../ui/toast.tsx";
import { operatorDocument } from "../../platform/windows.ts";

/** Each mounted grid's element, and what opens its Find bar. */
export const findOpeners = new Map<Element, () => void>();

/** Opens Find in the active tab's first grid, wherever the keyboard is. A grid that has the keyboard opens its own. */
export function findInGrid(): void {
  const used = operatorDocument();
  const shown = [...used.querySelectorAll(".pane[data-focused] .grid")].filter((grid) => grid.checkVisibility());
  const grid = shown.find((each) => each.contains(used.activeElement)) ?? shown[0];
  const open = findOpeners.get(grid);
  if (open) open();
  else toast("There are no rows here to find in.");
}
