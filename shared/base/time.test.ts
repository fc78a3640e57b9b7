import fc from "fast-check";
import { expect, test } from "vitest";
import { formatAmpsTime, formatDuration, formatTime, isTimeZone, parseAmpsTime } from "./time.ts";
import { parseTime } from "./typed-time.ts";

const NEW_YORK = "America/New_York";

test("the hour that New York lives twice is told apart, and stays in order", () => {
  const [first, second] = ["20261101T053000Z", "20261101T063000Z"].map(parseAmpsTime);
  expect(formatTime(first, NEW_YORK, { precision: "seconds" })).toBe("2026-11-01 01:30:00 -04:00");
  expect(formatTime(second, NEW_YORK, { precision: "seconds" })).toBe("2026-11-01 01:30:00 -05:00");
  expect(second - first).toBe(3600e6);
});

test("a wall-clock time that is ambiguous, or was skipped, is refused with the reason", () => {
  expect(() => parseTime("2026-11-01 01:30", NEW_YORK)).toThrow(
    "happens twice in America/New_York. Add the offset: -04:00 or -05:00",
  );
  expect(() => parseTime("2026-03-08 02:30", NEW_YORK)).toThrow("does not exist");
  expect(formatAmpsTime(parseTime("2026-11-01 01:30 -05:00", NEW_YORK), "seconds")).toBe("20261101T063000Z");
});

test.each(["20260230T000000Z", "20260101T240000Z", "20260101T006000Z", "2026", ""])("%j is no AMPS time", (text) => {
  expect(parseAmpsTime(text)).toBeUndefined();
});

test("any moment survives formatting and parsing to the microsecond, in any zone", () => {
  const zones = fc.constantFrom("UTC", "local", NEW_YORK, "Asia/Kathmandu", "Australia/Lord_Howe");
  fc.assert(
    fc.property(fc.integer({ min: 0, max: 4e15 }), zones, (micros, zone) => {
      expect(parseAmpsTime(formatAmpsTime(micros))).toBe(micros);
      expect(parseTime(formatTime(micros, zone))).toBe(micros);
    }),
  );
});

test("zones are checked and durations are short", () => {
  expect(["UTC", "local", NEW_YORK, "Mars/Olympus"].map(isTimeZone)).toEqual([true, true, true, false]);
  expect([0.25, 850, 4200, 59_990, 200_000, 7_500_000, 273_600_000].map(formatDuration)).toEqual([
    "0.25 ms",
    "850 ms",
    "4.2 s",
    "1 min",
    "3 min 20 s",
    "2 h 5 min",
    "3 d 4 h",
  ]);
});
