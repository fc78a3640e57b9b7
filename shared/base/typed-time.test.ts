import { expect, test } from "vitest";
import { formatIsoTime } from "./time.ts";
import { strayEndWarning } from "./typed-text.ts";
import { parseTime } from "./typed-time.ts";

// It is 10:00 in New York.
const NOW = Date.UTC(2026, 2, 5, 15) * 1000;
const read = (text) => formatIsoTime(parseTime(text, "America/New_York", NOW), "millis");

test.each([
  ["2026-03-05 09:30:00,123", "2026-03-05T14:30:00.123Z"],
  ["[2026/03/05 09:30:00]\r\n", "2026-03-05T14:30:00.000Z"],
  ["2026-03-05T09:30:00.1234560-05:00", "2026-03-05T14:30:00.123Z"],
  ["2026-03-05", "2026-03-05T05:00:00.000Z"],
  ["20260305-09:30:00.120", "2026-03-05T09:30:00.120Z"],
  ["20260305T093000", "2026-03-05T09:30:00.000Z"],
  ["05/Mar/2026:09:30:00 +0100", "2026-03-05T08:30:00.000Z"],
  ["Thu, 05 Mar 2026 09:30:00 GMT", "2026-03-05T09:30:00.000Z"],
  ["Thu Mar  5 09:30:00 UTC 2026", "2026-03-05T09:30:00.000Z"],
  ["Dec 31 23:00:00", "2026-01-01T04:00:00.000Z"],
  ["Mar 5, 2026 @ 12:30 AM", "2026-03-05T05:30:00.000Z"],
  ["1772703000", "2026-03-05T09:30:00.000Z"],
  ["1772703000120000000", "2026-03-05T09:30:00.120Z"],
  ["09:30", "2026-03-05T14:30:00.000Z"],
  ["10:01", "2026-03-04T15:01:00.000Z"],
  ["9:30pm", "2026-03-05T02:30:00.000Z"],
  ["14:00Z", "2026-03-05T14:00:00.000Z"],
  ["00:00 Asia/Tokyo", "2026-03-05T15:00:00.000Z"],
  ["today 16:00", "2026-03-05T21:00:00.000Z"],
  ["Yesterday 22:00", "2026-03-05T03:00:00.000Z"],
  ["-15m", "2026-03-05T14:45:00.000Z"],
  ["now \u2212 1h30m", "2026-03-05T13:30:00.000Z"],
  ["2 days ago", "2026-03-03T15:00:00.000Z"],
])("in New York, %j is %s", (text, instant) => {
  expect(read(text)).toBe(instant);
});

test.each([
  ["2026-03-05T09:30:00+99:99", "not an offset"],
  ["2026-03-05T09:30:00+01:60", "not an offset"],
  ["03/05/2026 09:30", "the day from the month"],
  ["09:30 CST", "does not name one zone"],
  ["24:00", "no such date"],
  ["13:00 pm", "no such date"],
  ["0026-03-05", "no such date"],
  ["-1M", "minutes or months"],
  ["-9999w", "before 1970"],
  ["-500ms", "not a time"],
  ["15m", "not a time"],
  ["yesterday", "not a time"],
])("%j is refused: %s", (text, why) => {
  expect(() => read(text)).toThrow(why);
});

test("what cannot be seen at an end of a name is named", () => {
  expect(["orders ", "\u200borders", "my orders"].map((name) => strayEndWarning("topic", name))).toEqual([
    'The topic ends with a space, so to the server it is not "orders".',
    'The topic starts with the unseen character U+200B, so to the server it is not "orders".',
    undefined,
  ]);
});
