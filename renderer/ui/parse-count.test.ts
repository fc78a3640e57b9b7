import { expect, test } from "vitest";
import { parseCount } from "./parse-count.ts";

test.each(["10000000", "10,000,000", " 10 000 000 ", "10_000_000", "10.000.000"])("%j is ten million", (text) => {
  expect(parseCount(text)).toBe(10_000_000);
});

test.each(["", "0", "-5", "10,", "1,5", "1.500", "1e6", "10,000 000", "1,000,000,000"])("%j is no count", (text) => {
  expect(parseCount(text)).toBeUndefined();
});
