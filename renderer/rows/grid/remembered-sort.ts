import { sortListSchema } from "../../../shared/contract/arrangement.ts";
import { sortColumnsOf, sortOrderOf, type SortOrder } from "../../../shared/contract/table.ts";
import { getPreference, setPreference } from "../../platform/preferences.ts";
import type { GridProps } from "./props.ts";

/** A tail shares its topic's columns but not its sort, which would stop it from following the newest row. */
function keyOf({ layoutKey, followTail }: GridProps): string | undefined {
  return layoutKey && `sort:${followTail ? "tail:" : ""}${layoutKey}`;
}

export function rememberedSort(grid: GridProps): SortOrder | undefined {
  if (grid.own?.sort) return sortOrderOf(grid.own.sort);
  const key = keyOf(grid);
  return key ? sortOrderOf(sortListSchema.safeParse(getPreference(key, undefined)).data ?? []) : undefined;
}

export function rememberSort(grid: GridProps, order: SortOrder | undefined): void {
  const key = keyOf(grid);
  const sort = sortColumnsOf(order);
  if (grid.own?.sort) grid.own.onChange({ sort });
  else if (key) setPreference(key, sort);
}
