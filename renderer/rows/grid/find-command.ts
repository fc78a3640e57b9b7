import { toast } from "../../ui/toast.tsx";

/** Each mounted grid's element, and what opens its Find bar. */
export const findOpeners = new Map<Element, () => void>();

/** Opens Find in the first grid on show, wherever the keyboard is. A grid that has the keyboard opens its own. */
export function findInGrid(): void {
  const shown = [...document.querySelectorAll(".grid")].filter((grid) => grid.checkVisibility());
  const grid = shown.find((each) => each.contains(document.activeElement)) ?? shown[0];
  const open = findOpeners.get(grid);
  if (open) open();
  else toast("There are no rows here to find in.");
}
