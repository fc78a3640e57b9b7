/** No row, address or bucket. */
export const NONE = -1;

/** The same array if it has room for `length` items, or else a longer copy. */
export function withRoom(array: Int32Array<ArrayBuffer>, length: number): Int32Array<ArrayBuffer> {
  if (length <= array.length) return array;
  const longer = new Int32Array(Math.max(length, Math.ceil(array.length * 1.5)));
  longer.set(array);
  return longer;
}

/** The last index whose value is at most `value`, in an ascending list whose first item is taken to qualify. */
export function lastAtMost(values: ArrayLike<number>, length: number, value: number): number {
  let low = 0;
  for (let span = length; span > 1;) {
    const half = span >> 1;
    if (values[low + half] <= value) low += half;
    span -= half;
  }
  return low;
}
