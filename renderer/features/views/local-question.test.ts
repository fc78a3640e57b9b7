import { expect, test } from "vitest";
import { whyOnlyLocal } from "./local-question.ts";

test("a local filter goes to the server only where it means the same there", () => {
  const view = { localFilter: "/a IS NULL", isDecodedHere: false };
  expect(whyOnlyLocal(view, { partialRows: false })).toBeUndefined();
  expect(whyOnlyLocal(view, { partialRows: true })).toMatch(/whole records/);
  expect(whyOnlyLocal({ ...view, isDecodedHere: true }, { partialRows: false })).toMatch(/decoded/);
  expect(whyOnlyLocal({ ...view, localFilter: "1=1) OR (1=1 OR 1=1" }, { partialRows: false })).toMatch(/not valid/);
});
