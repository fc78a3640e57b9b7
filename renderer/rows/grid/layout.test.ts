import { expect, test } from "vitest";
import { inOrder, NO_LAYOUT, readLayout, withOrder } from "./layout.ts";
import { tabSeparated } from "./tab-separated.ts";

test("a remembered order survives columns that come late or are missing", () => {
  const moved = withOrder(withOrder(NO_LAYOUT, ["c", "gone", "a", "b"]), ["c", "b", "a"]);
  expect(moved.order).toEqual(["c", "gone", "b", "a"]);
  expect(inOrder(["a", "new", "b", "c", "last"], moved.order, String)).toEqual(["c", "new", "b", "a", "last"]);
});

test("a stored layout of another shape counts as none", () => {
  for (const stored of [undefined, 3, { order: "a" }, { order: [], columns: { "/a": { widthPx: -1 } } }]) {
    expect(readLayout(stored)).toBe(NO_LAYOUT);
  }
});

test("copied rows paste as their own cells, and never as a formula", () => {
  const cells = [
    ["string", "=h"],
    ["string", 'a\t"b"\nc'],
    ["number", "-5"],
    ["absent", ""],
    ["time", "1000000"],
  ];
  expect(tabSeparated([cells.map(([kind, text]) => ({ kind, text }))], "UTC")).toBe(
    `'=h\t"a\t""b""\nc"\t-5\t\t1970-01-01 00:00:01.000000Z`,
  );
});
