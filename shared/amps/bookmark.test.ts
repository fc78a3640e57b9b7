import { expect, test } from "vitest";
import { isLaterBookmark, namesMessages, parseBookmark, toWireBookmark } from "./bookmark.ts";

test.each([
  ["epoch", "0"],
  [" NOW ", "0|1|"],
  ["Recent", "recent"],
  ["13877596816621223565|9007199254740993|", "13877596816621223565|9007199254740993|"],
  ["7|2", "7|2|"],
  ["7|2|, 9|1|", "7|2|,9|1|"],
  ["20260228T184000", "20260228T184000"],
  ["20260228T184000.999999Z", "20260228T184000Z"],
  ["2026-03-01 00:10 +05:30", "20260228T184000Z"],
  ["2026-03-01T00:10:00Z", "20260301T001000Z"],
  ["[2026-03-05 09:30:00,123]", "20260305T093000Z"],
  ["7|2|\r\n9|1|\u200b\r\n", "7|2|,9|1|"],
  ["[epoch:now)", "[0:0|1|)"],
  ["(7|2|,9|1|:20260301T000000Z]", "(7|2|,9|1|:20260301T000000Z]"],
])("%s goes on the wire as %s", (typed, wire) => {
  expect(toWireBookmark(typed)).toBe(wire);
});

test.each([
  ["", /Give epoch/],
  ["yesterday", /Give epoch/],
  ["42", /Give epoch/],
  ["1772703000", /Give epoch/],
  ["2026-03-05T09:30:00+99:99", /not an offset/],
  ["7|2|,", /Give epoch/],
  ["20260230T000000Z", /no such date/],
  ["[7|1|,7|5|)", /one colon/],
  ["[20260302T000000Z:20260301T000000Z)", /ends before/],
])("%j is refused, since the server would read it as now", (typed, why) => {
  expect(() => toWireBookmark(typed)).toThrow(why);
});

test("both halves of a bookmark stay exact", () => {
  const parts = { publisherId: "18446744073709551615", sequence: "9007199254740993" };
  expect(parseBookmark("18446744073709551615|9007199254740993|")).toEqual(parts);
  expect(["", "0", "|1|", "7||", "7|1", "1|2|3|", "a|1|"].filter(parseBookmark)).toEqual([]);
  expect(isLaterBookmark("7|9007199254740993|", "7|9007199254740992|")).toBe(true);
  expect(isLaterBookmark("7|9|", "7|10|")).toBe(false);
});

test("only a start that names messages can be unknown to the server", () => {
  const starts = ["0", "0|1|", "20260301T000000Z", "[0:0|1|)", "7|1|", "[0:7|1|]"];
  expect(starts.filter(namesMessages)).toEqual(["7|1|", "[0:7|1|]"]);
});
