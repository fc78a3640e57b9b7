import { MAX_SORT_COLUMNS } from "../../../shared/contract/arrangement.ts";
import { sortColumnsOf, sortOrderOf, type SortColumn, type SortOrder } from "../../../shared/contract/table.ts";

/** Puts a column last in a sort, or turns it round where it stands. In a full sort it takes the last one's place. */
export function withSortColumn(order: SortOrder | undefined, column: SortColumn): SortOrder | undefined {
  const columns = sortColumnsOf(order);
  const place = columns.findIndex(({ columnId }) => columnId === column.columnId);
  return sortOrderOf(place < 0 ? [...columns.slice(0, MAX_SORT_COLUMNS - 1), column] : columns.with(place, column));
}

/** Ascending, then descending, then not at all: as the only column, or beside the others. */
export function cycledSort(order: SortOrder | undefined, columnId: string, how: "only" | "add"): SortOrder | undefined {
  const columns = sortColumnsOf(order).filter((column) => how === "add" || column.columnId === columnId);
  const current = columns.find((column) => column.columnId === columnId);
  if (current?.descending) return sortOrderOf(columns.filter((column) => column !== current));
  return withSortColumn(sortOrderOf(columns), { columnId, descending: current !== undefined });
}
