import fc from "fast-check";
import { expect, test } from "vitest";
import { SortedList } from "./sorted-list.ts";

test("equals a sorted array while its blocks split and empty", () => {
  const list = new SortedList<number>((a, b) => a - b);
  const items = [...new Set(fc.sample(fc.noBias(fc.nat()), 9000))];
  const check = (held: number[]) => {
    const model = held.toSorted((a, b) => a - b);
    expect(list.slice(0, Infinity)).toEqual(model);
    expect(list.slice(1000, 3500)).toEqual(model.slice(1000, 3500));
    expect(model.map((item) => list.indexOf(item))).toEqual(model.map((_, index) => index));
  };
  for (const item of items) list.insert(item);
  check(items);
  for (const item of items) if (item < 2 ** 30) list.remove(item);
  check(items.filter((item) => item >= 2 ** 30));
});
