import { inSlices } from "../../base/slices.ts";
import type { RowSet } from "../change-feed.ts";

/** Keys that share one of these are left mixed, which costs only time. */
const BINS = 1 << 15;

/** The rows that the set holds among `count` from `first`, with those that have the same key next to each other. */
export async function rowsByKey(
  rows: RowSet,
  { first, count }: { readonly first: number; readonly count: number },
  keyOf: (row: number) => string,
  signal: AbortSignal | undefined,
): Promise<Int32Array> {
  const bins = new Int32Array(count).fill(-1);
  const starts = new Int32Array(BINS + 1);
  const sortOne = (nth: number): void => {
    rows.records.warmInOrder(first + nth);
    if (rows.holds(first + nth)) starts[(bins[nth] = binOf(keyOf(first + nth))) + 1]++;
  };
  await inSlices(count, sortOne, { signal });
  for (let bin = 1; bin <= BINS; bin++) starts[bin] += starts[bin - 1];
  const ordered = new Int32Array(starts[BINS]);
  for (let nth = 0; nth < count; nth++) if (bins[nth] >= 0) ordered[starts[bins[nth]]++] = first + nth;
  return ordered;
}

function binOf(key: string): number {
  let hash = 0;
  for (let at = 0; at < key.length; at++) hash = Math.imul(hash ^ key.charCodeAt(at), 0x01000193);
  return (hash ^ (hash >>> 15)) & (BINS - 1);
}
