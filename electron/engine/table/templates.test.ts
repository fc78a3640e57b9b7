import fc from "fast-check";
import { expect, test } from "vitest";
import { Table } from "./table.ts";

const long = fc
  .constantFrom(0, 126, 127, 128, 300, 9000)
  .map((length) => JSON.stringify("é".repeat(length / 2) + "x".repeat(length % 2)));
const value = fc.oneof(
  fc.json({ maxDepth: 1 }),
  long,
  fc.constantFrom("1.10", '"a\\\\"', '"\\""', "[1, [2]] ", "", '"open'),
);
const body = fc
  .tuple(value, value, value)
  .map(([a, b, c]) => Buffer.from(`{"a": ${a},"n":{"e":{},"b:":${b}}, "a":${c}}\n`));
const damaged = fc.tuple(body, fc.nat(), fc.nat(255), fc.boolean()).map(([bytes, at, byte, cut]) => {
  if (cut) return bytes.subarray(0, at % bytes.length);
  return Buffer.from(bytes).fill(byte, at % bytes.length, (at % bytes.length) + 1);
});

test("every body comes back byte for byte, whether it fits a template, nearly does or is not JSON", async () => {
  const property = fc.asyncProperty(
    fc.array(fc.oneof(body, damaged), { minLength: 10, maxLength: 30 }),
    async (bodies) => {
      const table = new Table({ messageType: "json" });
      for (const each of [Buffer.from('{"a": 1,"n":{"e":{},"b:":2}, "a":3}\n'), ...bodies]) {
        const key = table.put({ topic: "t", body: each });
        await table.columnsSettled();
        expect(table.get(key).body.toString("latin1")).toBe(each.toString("latin1"));
      }
    },
  );
  await fc.assert(property, { numRuns: 150 });
});

test("rows that repeat their names take less memory than their bodies", async () => {
  const table = new Table({ messageType: "json" });
  let sentBytes = 0;
  for (let id = 0; id < 100; id++) {
    const record = { orderIdentifier: id, executionVenueCode: "XLON", remainingQuantity: id % 2 ? 5 : null };
    const bytes = Buffer.from(JSON.stringify(id % 3 ? record : { ...record, lastExecution: { price: 1.5 } }));
    table.put({ topic: "t", sowKey: String(id), body: bytes });
    sentBytes += bytes.length;
    await table.columnsSettled();
  }
  expect(table.bytes).toBeLessThan(sentBytes * 0.75);
});
