import { COUNT, type Aggregate, type Measure } from "../../../shared/contract/summary-terms.ts";
import type { SummaryRequest } from "../../../shared/contract/summary.ts";
import type { GridColumn } from "../../../shared/contract/table.ts";

export const COUNT_OF_ALL: SummaryRequest = { groupBy: [], aggregates: [COUNT] };

export function columnName(columnId: string, columns: readonly GridColumn[]): string {
  return columns.find(({ id }) => id === columnId)?.name ?? columnId.replace(/^\//, "");
}

/** Names the aggregate as it would be typed. */
export function aggregateOf(measure: Measure, columnId: string | undefined, columns: readonly GridColumn[]): Aggregate {
  if (columnId === undefined) return { name: measure, measure };
  return { name: `${measure}(${columnName(columnId, columns)})`, measure, columnId };
}

/** Such as `by desk, trader, split by side`. */
export function describeRequest({ groupBy, splitBy }: SummaryRequest, columns: readonly GridColumn[]): string {
  const titleOf = (columnId: string): string =>
    columns.find(({ id }) => id === columnId)?.hint ?? columnName(columnId, columns);
  const names = groupBy.map(titleOf);
  const groups = names.length > 0 ? `by ${names.join(", ")}` : "with no groups";
  return splitBy === undefined ? groups : `${groups}, split by ${titleOf(splitBy)}`;
}
