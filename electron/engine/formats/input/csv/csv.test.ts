import { readFileSync } from "node:fs";
import { Readable } from "node:stream";
import { parse } from "csv-parse/sync";
import { stringify } from "csv-stringify/sync";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Exporter } from "../../output/exporter.ts";
import { InputError } from "../message.ts";
import { Remarks } from "../remarks.ts";
import { csvRecords } from "./records.ts";
import { CsvScanner } from "./scanner.ts";

// For a long run: FUZZ_SECONDS=120 FUZZ_SEED=7 npx vitest run electron/engine/formats/input/csv
const SECONDS = Number(process.env.FUZZ_SECONDS ?? 0);
const PROPERTIES = 4;
const RUNS = {
  seed: Number(process.env.FUZZ_SEED ?? 1),
  numRuns: SECONDS > 0 ? 1e9 : 300,
  interruptAfterTimeLimit: SECONDS > 0 ? (SECONDS * 1000) / PROPERTIES : undefined,
};
const TIME_LIMIT = { timeout: 60_000 + SECONDS * 1000 };
const AMMETER = { dialect: "ammeter" };

function cut(bytes: Buffer, size: number) {
  return Array.from({ length: Math.ceil(bytes.length / size) }, (_, at) => bytes.subarray(at * size, (at + 1) * size));
}

async function read(input, csv = {}, { chunkBytes = 1 << 18, maxMessageBytes = 1 << 20 } = {}) {
  const result = { records: [], said: [], reading: undefined, error: undefined };
  const say = (text) => result.said.push(text);
  const remarks = new Remarks({ onNote: say, onNotice: say });
  const onCsv = (reading) => (result.reading = reading);
  try {
    const chunks = Readable.from(cut(Buffer.from(input), chunkBytes));
    for await (const batch of csvRecords(chunks, { csv, maxMessageBytes, remarks, onCsv })) {
      result.records.push(...batch.map(({ body }) => body.toString()));
    }
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    result.error = error.message;
  }
  return result;
}

function exported(bodies, { facts = [], ...options } = {}) {
  const exporter = new Exporter({ format: "csv", messageType: "json", ...options });
  for (const body of bodies) exporter.add(Buffer.from(body), facts);
  return [...exporter.finish()].join("");
}

const fixture = (name) => readFileSync(`test/fixtures/input/${name}.csv`);
const typed = (column, type) => ({ types: [{ column, type }] });
const POSITIONS = ['{"id":1,"sym":"ABC","qty":100}', '{"id":2,"sym":"XYZ","qty":250}'];

test.each([
  [fixture("title-and-semicolons"), {}, POSITIONS, /header is line 3.*Open positions/],
  ["Positions, March\nid;sym;qty\n1;ABC;100\n2;XYZ;250\n", {}, POSITIONS, /header is line 2/],
  ["Report;;\nid;sym;qty\n1;ABC;100\n2;XYZ;250\n", {}, POSITIONS, /header is line 2/],
  ["Desk,London\n\nid,sym,qty\n1,ABC,100\n2,XYZ,250\n", {}, POSITIONS, /header is line 3/],
  ["sep=:\nPositions\nid:sym:qty\n1:ABC:100\n2:XYZ:250\n", {}, POSITIONS, /header is line 3/],
  ['"A title\nx,y,z\nid sym qty\n1 ABC 100\n2 XYZ 250', { headerLine: 3, separator: " " }, POSITIONS, /^$/],
  ["id,sym,qty\n1,ABC,100\n\ufeffid,sym,qty\n2,XYZ,250\n", {}, POSITIONS, /Line 3 repeats the header/],
  ["id | sym | qty\n1  | ABC | 100\n2  | XYZ | 250\n", {}, POSITIONS, /^$/],
  ['"id","sym","qty"\n"1","ABC","100"\n"2","XYZ","250"\n', {}, POSITIONS, /Every cell is in quotes/],
  [
    fixture("german-thousands"),
    { decimalMark: "comma" },
    ['{"id":1,"qty":1200,"px":10.50}', '{"id":2,"qty":15,"px":9.75}'],
    /^$/,
  ],
  ["a;b\n1.200,5;1,250\n3;2\n", {}, ['{"a":1200.5,"b":1.250}', '{"a":3,"b":2}'], /decimal comma/],
  ['a,b\n"1,200",x\n', { decimalMark: "point" }, ['{"a":1200,"b":"x"}'], /^$/],
  [fixture("spaces-after-commas"), {}, ['{"id":1,"path":"/var/log","phone":"(555) 123","tag":"_x"}'], /^$/],
  [fixture("comma-in-header"), { separator: ";" }, ['{"id":1,"price, net":1.50}'], /decimal comma/],
  [
    fixture("identifiers"),
    {},
    ['{"id":1,"cusip":"92343E102","account":"12345"}', '{"id":2,"cusip":"037833100","account":"67890"}'],
    /"12345" is in quotes.*-csv-type/,
  ],
  ["cusip,ip\n92343E102,10.100.200.100\n", {}, ['{"cusip":"92343E102","ip":"10.100.200.100"}'], /^$/],
  ["a,b\n1,TRUE\n,\nn/a,\n", {}, ['{"a":"1","b":true}', '{"a":"n/a","b":""}'], /Line 4: "n\/a".*-csv-type/],
  ["a\n+007\n.5\n(7)\n8-", typed("a", "number"), ['{"a":7}', '{"a":0.5}', '{"a":-7}', '{"a":-8}'], /^$/],
  ["a\n1\n", typed("a", "text"), ['{"a":"1"}'], /^$/],
  ["a\nY\n0\n", typed("a", "boolean"), ['{"a":true}', '{"a":false}'], /^$/],
  ['a,b\n"{""x"": 1.10}",1\n', typed("a", "json"), ['{"a":{"x":1.10},"b":1}'], /^$/],
  ['a,b\n"Big" Co,5" nail\n', {}, ['{"a":"\\"Big\\" Co","b":"5\\" nail"}'], /^$/],
  ['a,b\n1,"x\n2,y\n3,z"\n', {}, ['{"a":1,"b":"x\\n2,y\\n3,z"}'], /Line 2: .* look like rows/],
])("%s with %j is read", async (input, options, records, said) => {
  const result = await read(input, options);
  expect(result).toMatchObject({ records, error: undefined });
  expect(result.said.join("\n")).toMatch(said);
});

test.each([
  [fixture("german-thousands"), {}, /^Line 2: "1.200" in the column "qty".*-csv-decimal/],
  [fixture("comma-in-header"), {}, /^Line 1: .*"id;price, net".*-csv-separator/],
  [fixture("stray-quote"), {}, /^Line 2: a quote is opened.* line 4/],
  ['a,b\n1,"1,200"\n', {}, /^Line 2: "1,200".*-csv-decimal/],
  ["a;b\n1;1.5\n2;2,5\n", {}, /^Line 3: "2,5".*"1.5" on line 2/],
  ["a;b\n1;1.5\n", { decimalMark: "comma" }, /^Line 2: "1.5".*decimal comma/],
  ["tags\na|b\nc|d\n", {}, /^Line 1: "tags" could be the header.*-csv-header/],
  ["a,b\nx,y,z\np,q,r\n", {}, /^Line 1: "a,b" could be the header.*-csv-header/],
  ["a\n1\nx\n", typed("a", "number"), /^Line 3: "x" in the column "a" is not a number/],
  ["a\n1\n", typed("b", "text"), /^Line 1: a type is given for "b", but the columns are "a"/],
  ["a\n1\n", { headerLine: 5 }, /^Line 5: the input ends before/],
  ["a,a/b\n1,\n1,2\n", AMMETER, /^Line 3: the columns "a" and "a\/b" both have a value/],
])("%s with %j gives nothing", async (input, options, problem) => {
  expect(await read(input, options)).toMatchObject({ records: [], error: expect.stringMatching(problem) });
});

test("the last row of a long file decides a type, or stops all of it", async () => {
  const rows = `id,code\n${"1,2\n".repeat(20_000)}`;
  const settings = { chunkBytes: 4096, maxMessageBytes: 100 };
  expect((await read(`${rows}1,007\n`, {}, settings)).records[0]).toBe('{"id":1,"code":"2"}');
  for (const last of ["1", '1,"x', `1,${"\x01".repeat(20)}`]) {
    const refused = { records: [], error: expect.stringMatching(/^Line 20002: /) };
    expect(await read(rows + last, {}, settings)).toMatchObject(refused);
  }
});

test("an ambiguous file still shows its columns", async () => {
  expect((await read(fixture("german-thousands"))).reading).toMatchObject({
    separator: ";",
    headerLine: 1,
    columns: [{ type: "number" }, { name: "qty", type: "unsettled", example: "1.200" }, { type: "number" }],
  });
});

describe("our own export", () => {
  const BODIES = ['{"id":9007199254740993,"n":"12","neg":"-x","o":{"a":1.10},"z":null}', '{"id":2}'];

  test("comes back as it was, and is recognised if that was not asked for", async () => {
    expect(await read(exported(BODIES), AMMETER)).toMatchObject({ records: BODIES, said: [] });
    const plain = await read(exported(BODIES));
    expect(plain.records[1]).toBe('{"id":2,"n":"","neg":"","o/a":"","z":""}');
    expect(plain.said).toContainEqual(expect.stringContaining("-csv ammeter"));
  });

  test("leaves its facts out, and keeps repeated keys, lone values and bodies that were not decoded", async () => {
    const bodies = ['{"(Topic)":1,"(body)":2,"a":1,"a":2}', "[1,2]", '"x"', "{broken"];
    const { records, said } = await read(exported(bodies, { factNames: ["Topic"], facts: ["orders"] }), AMMETER);
    expect(records).toEqual(bodies);
    expect(said).toEqual([expect.stringContaining("(Topic)")]);
  });

  test("keeps apart what other readers take for one value, with the least change to its cells", () => {
    const values = ["-x", "'-x", [1], "[1]", [1, 2], "[1,2]", "'a"];
    const cells = ["'-x", `"'-x"`, "[1]", '"[1]"', '"[1,2]"', `"'[1,2]"`, "'a"];
    expect(exported(values.map((v) => JSON.stringify({ v })))).toBe(`v\n${cells.join("\n")}\n`);
  });

  test("of any records reads back as those records", TIME_LIMIT, async () => {
    const pieces = [
      ...`a1-=' ,;"/\\\t\r\né\ufeff[]`,
      "[1]",
      "[1,2]",
      "{}",
      "null",
      "true",
      "(value)",
      "(Topic)",
      "sep=",
    ];
    const text = fc.string({ unit: fc.constantFrom(...pieces), maxLength: 3 });
    const name = fc.oneof(fc.constantFrom("a", "b"), text);
    const { value, record } = fc.letrec((tie) => ({
      value: fc.oneof(
        { maxDepth: 3 },
        text,
        text,
        fc.constantFrom(null, true, false, 0, -5, 1.5, 1e21),
        fc.array(tie("value"), { maxLength: 2 }),
        tie("record"),
      ),
      record: fc.dictionary(name, tie("value"), { maxKeys: 3, noNullPrototype: true }),
    }));
    const alike = fc.array(fc.record({ a: value, b: value }, { noNullPrototype: true }));
    const sheets = fc.oneof(fc.array(record), fc.array(value), alike);
    const hasColumns = (records) => records.some((each) => JSON.stringify(each) !== "{}");
    const property = fc.asyncProperty(sheets.filter(hasColumns), async (records) => {
      const result = await read(exported(records.map((each) => JSON.stringify(each))), AMMETER);
      expect(result.error).toBeUndefined();
      expect(result.records.map((each) => JSON.parse(each))).toEqual(records);
    });
    await fc.assert(property, RUNS);
  });

  test("is the same whether or not a body's shape has been seen", TIME_LIMIT, () => {
    const scalar = fc.oneof(fc.string(), fc.constantFrom("", "12", "null", "é", null, true, -1.5));
    const body = fc.record({ "a.*": scalar, o: fc.record({ b: scalar }) }).map((each) => JSON.stringify(each));
    const property = fc.property(fc.array(body), (bodies) => {
      // No shape matches a body that starts with a space.
      expect(exported(bodies)).toBe(exported(bodies.map((each) => ` ${each}`)));
    });
    fc.assert(property, RUNS);
  });
});

test("rows are cut as csv-parse cuts them, however the bytes arrive", TIME_LIMIT, () => {
  const cell = fc.string({ unit: fc.constantFrom(...'a1 ,;"\\\t\r\né€') });
  const rows = fc.array(fc.array(cell, { minLength: 2, maxLength: 4 }));
  const style = fc.record({
    delimiter: fc.constantFrom(",", ";", "\t"),
    record_delimiter: fc.constantFrom("\n", "\r\n", "\r"),
    quoted: fc.boolean(),
    eof: fc.boolean(),
  });
  const property = fc.property(rows, style, fc.integer({ min: 1, max: 30 }), (written, options, size) => {
    const text = stringify(written, { ...options, quoted_match: /[\r\n]/ });
    const scanner = new CsvScanner({ separator: options.delimiter }, Infinity);
    const scanned = [];
    for (const chunk of [...cut(Buffer.from(text), size), undefined]) {
      scanner.feed(chunk);
      while (scanner.next()) scanned.push(scanner.texts());
    }
    expect(scanned).toEqual(written);
    expect(scanned).toEqual(parse(text, { delimiter: options.delimiter, relax_column_count: true }));
  });
  fc.assert(property, RUNS);
});

test("any input gives JSON, or else nothing and a line number, however the bytes arrive", TIME_LIMIT, async () => {
  const pieces = [
    ...`ab10,,;;|."'/[] -\t\r\n\n\n\0\xff\xa0`,
    "1.200",
    "1,5",
    "true",
    "sep=",
    "(value)",
    "1E5",
    "a,b\n",
  ];
  const input = fc.string({ unit: fc.constantFrom(...pieces), maxLength: 40, size: "max" });
  const options = fc.constantFrom({}, {}, AMMETER, { decimalMark: "comma" }, { headerLine: 2 }, typed("a", "number"));
  const property = fc.asyncProperty(input, options, fc.integer({ min: 1, max: 9 }), async (text, csv, chunkBytes) => {
    const bytes = Buffer.from(text, "latin1");
    const whole = await read(bytes, csv);
    expect(await read(bytes, csv, { chunkBytes })).toEqual(whole);
    if (whole.error) expect(whole).toMatchObject({ records: [], error: expect.stringMatching(/^Line \d+: /) });
    for (const record of whole.records) JSON.parse(record);
  });
  await fc.assert(property, RUNS);
});
