import type { GridColumn, SortColumn } from "../../../../shared/contract/table.ts";
import { compareKeys, keyOfCell } from "../sort-key.ts";
import type { SummaryRow } from "./summary-rows.ts";

/** Sorts a summary's rows as a grid sorts a table's. Rows that tie go by their first `groupColumns` cells. */
export function inOrder<Row extends Pick<SummaryRow, "cells">>(
  rows: readonly Row[],
  groupColumns: number,
  columns: readonly GridColumn[] = [],
  sort: readonly SortColumn[] = [],
): Row[] {
  const chosen = sort.map(({ columnId, descending }) => ({
    place: columns.findIndex(({ id }) => id === columnId),
    descending,
  }));
  const byGroup = Array.from({ length: groupColumns }, (_, place) => ({ place, descending: false }));
  const steps = [...chosen.filter(({ place }) => place >= 0), ...byGroup];
  const keyed = rows.map((row) => ({ row, keys: steps.map(({ place }) => keyOfCell(0, 0, row.cells[place])) }));
  keyed.sort((a, b) => {
    for (let step = 0; step < steps.length; step++) {
      const order = compareKeys(a.keys[step], b.keys[step], steps[step].descending);
      if (order !== 0) return order;
    }
    return 0;
  });
  return keyed.map(({ row }) => row);
}
