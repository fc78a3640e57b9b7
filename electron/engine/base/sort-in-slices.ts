import { setImmediate as nextTurn } from "node:timers/promises";
import { inSlices } from "./slices.ts";

/** So many are sorted at once in a few milliseconds, even by a collator. */
const RUN_LENGTH = 1000;

/** A stable sort that gives the thread back: it sorts short runs, and then merges them in pairs. */
export async function sortInSlices<Item>(
  items: readonly Item[],
  compare: (a: Item, b: Item) => number,
  signal?: AbortSignal,
): Promise<Item[]> {
  if (items.length <= RUN_LENGTH) return items.toSorted(compare);
  const middle = items.length >> 1;
  const left = await sortInSlices(items.slice(0, middle), compare, signal);
  const right = await sortInSlices(items.slice(middle), compare, signal);
  const merged: Item[] = [];
  let [l, r] = [0, 0];
  const takeNext = (): void => {
    const isLeftNext = r === right.length || (l < left.length && compare(left[l], right[r]) <= 0);
    merged.push(isLeftNext ? left[l++] : right[r++]);
  };
  await nextTurn();
  await inSlices(items.length, takeNext, { signal });
  return merged;
}
