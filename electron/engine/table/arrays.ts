/** No row, address or bucket. */
export const NONE = -1;

/** The same array if it has room for `length` items, or else a longer copy. */
export function withRoom<Numbers extends Int32Array | Float64Array>(array: Numbers, length: number): Numbers {
  if (length <= array.length) return array;
  const longer = new (array.constructor as new (length: number) => Numbers)(Math.max(length, array.length * 2));
  longer.set(array);
  return longer;
}

/** The last index whose value is at most `value`, in an ascending list whose item at `first` is taken to qualify. */
export function lastAtMost(values: Float64Array, length: number, value: number, first = 0): number {
  let low = first;
  for (let span = length - first; span > 1;) {
    const half = span >> 1;
    // Arithmetic instead of a branch, which the processor would guess wrongly half the time.
    low += half & -Number(values[low + half] <= value);
    span -= half;
  }
  return low;
}

/** Takes what was read only to warm the cache, so that the compiler cannot leave the reading out. */
export const warmed = { bits: 0 };

export function sameBytes(a: Uint8Array, aStart: number, b: Uint8Array, bStart: number, length: number): boolean {
  for (let at = 0; at < length; at++) if (a[aStart + at] !== b[bStart + at]) return false;
  return true;
}

/** The first index below `count` that passes a test which all later ones pass too, or `count`. */
export function firstIndex(count: number, test: (index: number) => boolean): number {
  let [low, high] = [0, count];
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    if (test(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}
