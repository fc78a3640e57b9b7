import { expect, test } from "vitest";
import { sortInSlices } from "./sort-in-slices.ts";

test.each([0, 1000, 1001, 4321])("%i items come out as a stable sort leaves them", async (length) => {
  const items = Array.from({ length }, (_, place) => ({ place, key: (place * 7919) % 101 }));
  const byKey = (a, b) => a.key - b.key;
  expect(await sortInSlices(items, byKey)).toEqual(items.toSorted(byKey));
});
