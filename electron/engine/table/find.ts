import type { FindResult } from "../../../shared/contract/table.ts";
import type { RowReader } from "./row-source.ts";
import { inSlices } from "../base/slices.ts";
import { throttled } from "../base/throttle.ts";

const MAX_FOUND_KEYS = 1000;

export interface TextSearch {
  readonly text: string;
  /** The first position to look at. The search wraps round, and so covers every row. */
  readonly from: number;
  readonly backwards: boolean;
  /** Columns that are hidden at first are searched too once they are on screen. */
  readonly columnsOnScreen?: readonly string[];
}

/** Looks for text, in any case, in the whole value of every cell of every row. */
export async function findRows(
  rows: RowReader,
  { text, from, backwards, columnsOnScreen = [] }: TextSearch,
  signal: AbortSignal,
  report: (sofar: Omit<FindResult, "dropped">) => void,
): Promise<Omit<FindResult, "dropped">> {
  const wanted = text.toLowerCase();
  const { rowCount } = rows;
  const columnIds = rows.columns
    .filter(({ id, hidden }) => !hidden || columnsOnScreen.includes(id))
    .map(({ id }) => id);
  const result = { keys: [] as string[], matches: 0, searched: 0, rowCount };
  const reportSoon = throttled(() => report({ ...result, keys: [...result.keys] }));

  const look = (step: number): void => {
    const index = (((from + (backwards ? -step : step)) % rowCount) + rowCount) % rowCount;
    result.searched++;
    if (index >= rows.rowCount || rows.mayContain?.(index, wanted) === false) return;
    const cells = rows.cellsAt(index, columnIds);
    if (!cells.some((cell) => cell.kind !== "time" && cell.text.toLowerCase().includes(wanted))) return;
    if (result.matches++ < MAX_FOUND_KEYS) result.keys.push(rows.keyAt(index));
  };
  const onProgress = (share: number): void => {
    if (share < 1) reportSoon();
  };
  await inSlices(rowCount, look, { signal, onProgress });
  return result;
}
