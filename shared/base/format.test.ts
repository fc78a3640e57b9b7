import fc from "fast-check";
import { expect, test } from "vitest";
import { formatCount } from "./format.ts";

test("a count is grouped as Intl groups it", () => {
  const intl = new Intl.NumberFormat("en-US", { maximumFractionDigits: 0 });
  const counts = fc.oneof(fc.integer(), fc.maxSafeInteger(), fc.bigInt(), fc.double({ min: 1, max: 1e30 }));
  fc.assert(fc.property(counts, (count) => void expect(formatCount(count)).toBe(intl.format(count))));
});
