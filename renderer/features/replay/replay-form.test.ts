import { expect, test } from "vitest";
import { readForm, replayParams } from "./replay-form.ts";

const read = (fields: object, zone = "Asia/Kolkata") =>
  readForm(replayParams.parse({ topic: "orders", ...fields }), zone);

test.each([
  [{ from: "start" }, "0"],
  [{ from: "now" }, "0|1|"],
  [{ from: "time", time: "2026-03-01 00:10" }, "20260228T184000Z"],
  [{ from: "sow", time: "2026-03-01T00:10:00.9Z" }, "20260301T001000Z"],
  [{ from: "bookmark", bookmark: " 7|2|, 9|1| " }, "7|2|,9|1|"],
  [{ from: "bookmark", bookmark: "7|2|,20260301T000000Z" }, "7|2|,20260301T000000Z"],
  [{ from: "bookmark", bookmark: "2026-03-01 00:10" }, "20260228T184000Z"],
  [
    { from: "range", rangeBegin: "2026-03-01 00:10", rangeEnd: "2026-03-01 06:00" },
    "[20260228T184000Z:20260301T003000Z)",
  ],
  [{ from: "range", rangeBegin: "7|2|", rangeEnd: "7|9|" }, "[7|2|:7|9|]"],
])("in Kolkata, %j goes on the wire as %s", (fields, bookmark) => {
  expect(read(fields).request).toMatchObject({ bookmark });
});

test.each([
  [{ topic: " " }, "topic"],
  [{ from: "time", time: "yesterday" }, "time"],
  [{ from: "bookmark", bookmark: "recent" }, "bookmark"],
  [{ from: "range", rangeBegin: "2026-03-02 00:00", rangeEnd: "2026-03-01 00:00" }, "rangeEnd"],
  [{ rate: "0" }, "rate"],
  [{ rate: "0.0x" }, "rate"],
  [{ rate: "5,live" }, "rate"],
  [{ isDurable: true, storeName: "../up" }, "storeName"],
])("%j is refused at its %s", (fields, name) => {
  const { request, errors } = read(fields);
  expect([request, Object.keys(errors)]).toEqual([undefined, [name]]);
});

test("a rate is read as people type it", () => {
  const rates = ["100/s", "500 kb", "0.5×"].map((rate) => read({ rate }).request?.rate);
  expect(rates).toEqual(["100", "500kb", "0.5X"]);
});

test("each time is echoed in full, and AMPS's own form is UTC in any zone", () => {
  const form = read(
    { from: "range", rangeBegin: "20260305T093000", rangeEnd: "2026-03-05 09:30:00,123" },
    "America/New_York",
  );
  expect(form.echoes).toEqual({ rangeBegin: "2026-03-05 04:30:00 -05:00", rangeEnd: "2026-03-05 09:30:00 -05:00" });
  expect(read({ from: "time", time: "20260305T093000" }).bookmark).toBe("20260305T093000Z");
});
