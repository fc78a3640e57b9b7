import fc from "fast-check";
import { expect, test } from "vitest";
import { decodeBody } from "../../../../shared/message-types/index.ts";
import { Table } from "../table.ts";
import { JSON_PACKING } from "./json-template.ts";
import { Templates } from "./templates.ts";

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

test("JSON fits a template only if it is sound, whatever follows it in its buffer", () => {
  const templates = new Templates();
  templates.learn(JSON_PACKING, Buffer.from('{"a":1,"longer name":2}'), 1);
  const word = fc.array(fc.constantFrom(...'0019..-e",}\\ \x01é/:x')).map((chars) => chars.join(""));
  const field = fc.oneof(
    word,
    word.map((text) => `"${text}"`),
    fc.constantFrom("7", "10.25", "0", '"abcde"'),
  );
  const packing = { ...JSON_PACKING, shapeOf: () => 1 };
  const property = fc.property(field, field, fc.nat(3), word, (a, b, cut, after) => {
    const text = `{"a":${a},"longer name":${b}}`.slice(0, cut === 0 ? -2 : undefined);
    const id = templates.pack(packing, Buffer.from(text + after + after), 0, Buffer.byteLength(text));
    if (id === 0) return void expect(cut > 0 && [a, b].every((each) => /^\S+$/.test(each) && isJson(each))).toBe(false);
    expect(isJson(text)).toBe(true);
    expect(String(templates.unpack(templates.get(id), templates.packed.bytes, 0))).toBe(text);
  });
  fc.assert(property, { numRuns: 3000 });
});

function isJson(text) {
  return decodeBody("json", Buffer.from(text)).tree !== undefined;
}

test.each([
  ["fix", "8=FIX.4.4\x0135=D\x0144=7\x0158=\x01", "/44"],
  ["nvfix", "symbol=IBM\x01side=buy\x01px=7\x01note=a=b", "/px"],
  ["xml", '<?xml version="1.0"?>\n<o id="1" e="">\n <px>7</px><s>a b</s><t/><u>x</u>\n</o>', "/o/px"],
])("%s is packed, and can be read as another type and then as its own again", async (messageType, text, id) => {
  const table = new Table({ messageType });
  const bodies = [text, text.replace("7", "1234.5"), text.replace("7", "9".repeat(200))];
  for (const each of bodies) {
    table.put({ topic: "t", body: Buffer.from(each) });
    await table.columnsSettled();
  }
  expect([1, 2].map((row) => table.records.open(row).template?.id)).toEqual([1, 1]);
  for (const type of [messageType, "json", messageType]) {
    table.setDecoding(type);
    await table.columnsSettled();
    const values = [0, 1, 2].map((row) => table.schema.fieldReader(table.records, id)(row).text);
    expect(values).toEqual(type === "json" ? ["", "", ""] : ["7", "1234.5", "9".repeat(200)]);
    expect(bodies.map((_, index) => String(table.rowAt(index).body))).toEqual(bodies);
    expect(table.mayContain(1, text.slice(2, 6).toLowerCase())).toBe(true);
  }
});
