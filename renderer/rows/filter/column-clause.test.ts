import { expect, test } from "vitest";
import { formatted } from "../grid/column-format.ts";
import { anyOf, rangeClause, splitFilter } from "./column-clause.ts";

test.each([
  ["/a = 1 and /b BETWEEN 1 AND 2 AND /a < 'x AND y'", "/a = 1 AND /a < 'x AND y'", "/b BETWEEN 1 AND 2"],
  ["/a = 1 AND /c = 1 OR /b = 2", "", "/a = 1 AND /c = 1 OR /b = 2"],
  ["(/a = 1 OR /a IS NULL) AND /a > /b", "(/a = 1 OR /a IS NULL)", "/a > /b"],
  ["", "", ""],
])("the column's own part of %s", (filter, own, others) => {
  expect(splitFilter(filter, "/a")).toEqual({ own, others });
});

test("ticked values become one list", () => {
  expect(anyOf("/a", ["/a = 'x'", "/a IS NULL", "/a = 2"])).toBe("/a IN ('x', 2) OR /a IS NULL");
  expect(anyOf("/a", [])).toBe("");
});

test.each([
  ["number", "7", "9,007,199,254,740,993", "9007199254740993"],
  ["number", "1772680321", "2026-03-05 04:12:01.5", "1772680321.5"],
  ["number", "1772680321000", "2026-03-05 04:12:01.5", "1772680321500"],
  ["number", "1772680321000000000", "2026-03-05 04:12:01.5", "1772680321500000000"],
  ["string", "20200101-00:00:00.000", "2026-03-05 04:12:01.5", "'20260305-03:12:01.500'"],
  ["string", "2020-01-01T00:00:00-05:00", "2026-03-05 04:12", "'2026-03-04T22:12:00-05:00'"],
  ["time", "", "2026-03-05 04:12:01", "1772680321"],
])("a bound for a %s like %s is written as the column writes it", (kind, text, from, literal) => {
  expect(rangeClause("/a", { from, to: " " }, { kind, text }, "Europe/Paris")).toBe(`/a >= ${literal}`);
});

test("a bound is never filter text", () => {
  const range = { from: "", to: "1 OR 1=1" };
  expect(() => rangeClause("/a", range, { kind: "number", text: "1" }, "UTC")).toThrow(/not a number/);
});

test.each([
  ["thousands", "number", "-9007199254740993.12345", "-9,007,199,254,740,993.12345"],
  ["thousands", "number", "001234", "001234"],
  ["thousands", "string", "1234", "1234"],
  ["time", "number", "1772680321500000999", "1772680321500000"],
  ["time", "string", "20260305-03:12:01.5", "1772680321500000"],
  ["time", "string", "20260231-03:12:01", "20260231-03:12:01"],
  ["age", "number", "42", "42"],
])("the format %s shows the %s %s as %s", (format, kind, text, shown) => {
  expect(formatted({ kind, text }, format).text).toBe(shown);
});
