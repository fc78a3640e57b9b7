import { expect, test } from "vitest";
import { viewQuerySchema } from "../../../shared/amps/view-query.ts";
import { compileFilter } from "../../../shared/filter/index.ts";
import { decodeBody } from "../../../shared/message-types/index.ts";
import { filterLabel, filterMenuItems } from "./filter-menu.ts";

function filterOn(identifier, text, query) {
  let applied;
  const target = { column: { id: identifier, name: identifier, identifier }, cell: { kind: "number", text } } as const;
  const [item] = filterMenuItems(
    target,
    viewQuerySchema.parse({ topic: "t", ...query }),
    (filter) => (applied = filter),
  );
  if (!item.disabled) item.run();
  return applied;
}

test.each([
  ["12E3", "12000"],
  ["12345678901234567890123", "12345678901234567890124"],
  ["7", "007"],
])("the FIX value %s does not also match %s", (value, other) => {
  const filter = compileFilter(filterOn("/11", value, { messageType: "fix" }));
  const matches = (text) => filter.matches(decodeBody("fix", Buffer.from(`11=${text}\x01`)).tree);
  expect([matches(value), matches(other)]).toEqual([true, false]);
});

test.each([
  ["18446744073709551615", false],
  ["18446744073709551616", true],
  ["-9223372036854775808", false],
  ["-9223372036854775809", true],
  ["0.00030000000000000004000", false],
  ["1.000000000000000001e5", true],
])("the menu says whether a filter rounds %s: %s", (text, isRounded) => {
  expect(filterLabel({ kind: "number", text }, false).endsWith("all that round to it")).toBe(isRounded);
  expect(filterLabel({ kind: "text", text }, true)).toBe("Filter out this value");
});

test("an aggregate can be filtered only on what it is grouped by", () => {
  const query = { messageType: "json", projection: "/desk, SUM(/qty) AS /qty", grouping: "/desk" };
  expect([filterOn("/desk", "4", query), filterOn("/qty", "4", query)]).toEqual(["/desk = 4", undefined]);
});
