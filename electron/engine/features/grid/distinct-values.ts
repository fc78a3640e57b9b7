import {
  MAX_CELL_CHARS,
  MAX_DISTINCT_VALUES,
  type Cell,
  type DistinctQuery,
  type DistinctValues,
} from "../../../../shared/contract/table.ts";
import { compileFilter } from "../../../../shared/filter/index.ts";
import { inSlices } from "../../base/slices.ts";
import type { RowSet } from "../../table/change-feed.ts";
import { FilterLens } from "../../table/lenses/filter-lens.ts";

/** Counts a column's values in one pass, the commonest first. */
export async function distinctValues(
  table: RowSet,
  query: DistinctQuery,
  signal: AbortSignal,
): Promise<DistinctValues> {
  const lenses: FilterLens[] = [];
  const rowsOf = async (filter: string): Promise<RowSet> => {
    if (filter.trim() === "") return table;
    const lens = new FilterLens(table, compileFilter(filter));
    lenses.push(lens);
    await lens.build({ signal });
    return lens;
  };
  try {
    return await countValues(await rowsOf(query.among), await rowsOf(query.ticked), query, signal);
  } finally {
    for (const lens of lenses) lens.dispose();
  }
}

async function countValues(
  among: RowSet,
  ticked: RowSet,
  query: DistinctQuery,
  signal: AbortSignal,
): Promise<DistinctValues> {
  const { records, schema } = among;
  const read = schema.fieldReader(records, query.columnId);
  const wanted = query.containing.toLowerCase();
  const hasTicks = query.ticked.trim() !== "";
  const values = new Map<string, { cell: Cell; count: number; isTicked: boolean }>();
  const isWanted = ({ text, meaning = "" }: Cell): boolean =>
    text.toLowerCase().includes(wanted) || meaning.toLowerCase().includes(wanted);
  let unlisted = 0;
  const count = (row: number): void => {
    // A table that is cleared meanwhile has other records.
    if (among.records !== records || !among.holds(row)) return;
    const { kind, text } = read(row);
    if (wanted !== "" && !isWanted(schema.named(query.columnId, { kind, text }))) return;
    const name = `${kind} ${text}`;
    const known = values.get(name);
    if (known) known.count++;
    else if (values.size === MAX_DISTINCT_VALUES || text.length > MAX_CELL_CHARS) unlisted++;
    else {
      const [cell] = schema.cells(records.open(row), [query.columnId]);
      values.set(name, { cell: { ...cell, text }, count: 1, isTicked: hasTicks && ticked.holds(row) });
    }
  };
  await inSlices(records.rowLimit, count, { signal });
  return { values: [...values.values()].sort((a, b) => b.count - a.count), unlisted };
}
