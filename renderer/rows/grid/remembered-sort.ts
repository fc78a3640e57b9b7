import { z } from "zod";
import type { SortOrder } from "../../../shared/contract/table.ts";
import { getPreference, setPreference } from "../../platform/preferences.ts";
import type { GridProps } from "./props.ts";

/** A list, most significant first, so that a sort by several columns needs no other format. */
const storedSort = z.array(z.object({ columnId: z.string(), descending: z.boolean() }));

/** A tail shares its topic's columns but not its sort, which would stop it from following the newest row. */
function keyOf({ layoutKey, followTail }: GridProps): string | undefined {
  return layoutKey && `sort:${followTail ? "tail:" : ""}${layoutKey}`;
}

export function rememberedSort(grid: GridProps): SortOrder | undefined {
  const key = keyOf(grid);
  return key ? storedSort.safeParse(getPreference(key, undefined)).data?.[0] : undefined;
}

export function rememberSort(grid: GridProps, order: SortOrder | undefined): void {
  const key = keyOf(grid);
  if (key) setPreference(key, order ? [order] : []);
}
