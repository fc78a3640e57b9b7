import { expect, test } from "vitest";
import { isVersionOf } from "./record-key.ts";

test("a record that is named by its SOW key has only the versions with that key", () => {
  expect(isVersionOf({ sowKey: "1" }, { sowKey: "1" })).toBe(true);
  expect(isVersionOf({ sowKey: "1" }, { sowKey: "2" })).toBe(false);
});

test("a replay without SOW keys serves a filter, and is refused for a key", () => {
  expect(isVersionOf({ filter: "/id = 1", sowKey: "1" }, {})).toBe(true);
  expect(() => isVersionOf({ sowKey: "1" }, {})).toThrow("carries no SOW keys");
});
