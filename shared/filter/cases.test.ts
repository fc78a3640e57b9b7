import { expect, test } from "vitest";
import { cases } from "../../test/fixtures/filter-cases.json";
import { encodeUtf8 } from "../base/bytes.ts";
import { decodeBody } from "../message-types/index.ts";
import { checkFilter, compileFilter } from "./index.ts";

test.each(cases.filter((each) => !each.error))("$rule: $filter", ({ filter, messageType, message, matches }) => {
  const body = encodeUtf8(typeof message === "string" ? message : JSON.stringify(message));
  const { tree, error } = decodeBody(messageType, body);
  expect(error).toBeUndefined();
  expect(compileFilter(filter).matches(tree)).toBe(matches);
  expect(checkFilter(filter).filter(({ severity }) => severity === "error")).toEqual([]);
});

test.each(cases.filter((each) => each.error))("$rule: $filter is refused", ({ filter }) => {
  expect(() => compileFilter(filter)).toThrow(expect.objectContaining({ code: "bad-filter" }));
  expect(checkFilter(filter)[0].severity).toBe("error");
});
