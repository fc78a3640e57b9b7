import fc from "fast-check";
import { expect, test } from "vitest";
import { viewOf } from "../../../shared/base/bytes.ts";
import { formatAmpsTime, parseAmpsTime } from "../../../shared/base/time.ts";
import { readStamp } from "./stamp.ts";

test("a stamp is read as the general parser reads it, whichever byte is changed", () => {
  const time = fc.integer({ min: 1e14, max: 8e15 });
  const change = fc.option(fc.tuple(fc.nat(22), fc.oneof(fc.integer({ min: 0x2f, max: 0x3a }), fc.nat(255))));
  fc.assert(
    fc.property(time, change, (micros, changed) => {
      const bytes = Buffer.from(formatAmpsTime(micros));
      if (changed) bytes[changed[0]] = changed[1];
      const text = bytes.toString("latin1");
      const isUsual = /^\d{8}T\d{6}\.\d{6}Z$/.test(text) && text > "19700102" && text < "2250";
      expect(readStamp(viewOf(bytes), 0, bytes.length)).toBe(isUsual ? (parseAmpsTime(text) ?? 0) : 0);
    }),
    { numRuns: 3000 },
  );
});
