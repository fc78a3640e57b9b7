import { toast } from "../../ui/toast.tsx";
import { operatorDocument } from "../../platform/windows.ts";
import type { GridHandle } from "./props.ts";

type MountedGrid = Pick<GridHandle, "openFind" | "focus">;

/** By its element. */
export const mountedGrids = new Map<Element, MountedGrid>();

/** The grid of the active tab that has the keyboard, or else its first. */
export function activeGrid(): MountedGrid | undefined {
  const used = operatorDocument();
  const shown = [...used.querySelectorAll(".pane[data-focused] .grid")].filter((grid) => grid.checkVisibility());
  return mountedGrids.get(shown.find((each) => each.contains(used.activeElement)) ?? shown[0]);
}

export function findInGrid(): void {
  const grid = activeGrid();
  if (grid) grid.openFind();
  else toast("There are no rows here to find in.");
}
