import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { bookmarkCandidates } from "./bookmark-candidates.ts";

test.each([
  [readFileSync("test/fixtures/input/bookmarks-in-a-log.txt", "utf8"), ["doubtful 7|42|"]],
  ["03:12:07|4411|7|42|", ["doubtful 4411|7|", "doubtful 7|42|"]],
  ["WARN 4411|12| gave up | 7|42|", ["doubtful 4411|12|", "doubtful 7|42|"]],
  ["03:12:07 stuck on bm:7|42|, retry 3\r\n7|43, 1|2|3|", ["apart 7|42|", "listed 7|43|", "listed 1|2|3|"]],
  ["x9|9| 8|9.5 12|34ms", []],
])("%j holds %j", (text, expected) => {
  const found = bookmarkCandidates(text);
  expect(found.map(({ standing, bookmark }) => `${standing} ${bookmark}`)).toEqual(expected);
  for (const { bookmark, line, start, end } of found) expect(bookmark).toContain(line.slice(start, end));
});
