import { expect, test } from "vitest";
import { compileFilter } from "../../../shared/filter/index.ts";
import { parseJson } from "../../../shared/message-types/index.ts";
import { filterGuarded, runGuarded } from "./pattern-guard.ts";

test("a pattern that would never end is stopped, and the next one still runs", () => {
  const filter = compileFilter("/s LIKE '^(a+)+$'");
  const [fine, endless] = ["aaa", `${"a".repeat(80)}!`].map((text) => parseJson(`{"s":"${text}"}`));
  expect(filter.hasPatterns).toBe(true);
  expect(() => filterGuarded([fine, endless], filter.matches, 50)).toThrow(
    expect.objectContaining({ code: "pattern-timeout" }),
  );
  expect(filterGuarded([fine, parseJson("{}"), fine], filter.matches, 30_000)).toEqual([fine, fine]);
});

test("the work's own errors pass through", () => {
  expect(() => runGuarded(() => compileFilter("("), 30_000)).toThrow(expect.objectContaining({ code: "bad-filter" }));
});
