import { readFileSync } from "node:fs";
import { PassThrough, Readable } from "node:stream";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { decodeText } from "../../base/files/text.ts";
import { readMessages, type InputOptions } from "./read-messages.ts";

async function read(input: string | Buffer, options: InputOptions = {}, chunkBytes = Infinity) {
  const bytes = Buffer.from(input);
  const chunks = [];
  for (let at = 0; at < bytes.length; at += chunkBytes) chunks.push(bytes.subarray(at, at + chunkBytes));
  return (await Readable.from(readMessages(Readable.from(chunks), options)).toArray()).flat();
}
const texts = async (...args: Parameters<typeof read>) => (await read(...args)).map(({ body }) => body.toString());

const savedAs = {
  clean: (text: string) => Buffer.from(text),
  bom: (text: string) => Buffer.from(`\ufeff${text}`),
  crlf: (text: string) => Buffer.from(text.replaceAll("\n", "\r\n")),
  blankLines: (text: string) => Buffer.from(`\n${text.replaceAll("\n", "\n \n")}`),
  noLastBreak: (text: string) => Buffer.from(text.trimEnd()),
  utf16le: (text: string) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le"),
  utf16be: (text: string) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
  utf16NoMark: (text: string) => Buffer.from(text, "utf16le"),
};
const RECORDS = [
  '{"id":9007199254740993,"px":1.10,"zip":"007","who":"Zoë, €"}',
  '{"id":2,"px":-1e5,"zip":"","who":"a\\"]"}',
];

describe.each([
  ["lines", `${RECORDS.join("\n")}\n`, {}],
  ["a JSON array", `[${RECORDS.join(", ")}]\n`, {}],
  [
    "an indented array",
    `[\n${RECORDS.map((r) => r.replace("{", "{\n  ").replaceAll(',"', ',\n  "')).join(",\n")}\n]\n`,
    {},
  ],
  ["indented documents", `${RECORDS.map((record) => record.replace("{", "{\n  ")).join("\n")}\n`, {}],
  ["CSV", 'id,px,zip,who\n9007199254740993,1.10,007,"Zoë, €"\n2,-1e5,,"a""]"\n', { format: "csv" }],
  ["semicolons", 'id;px;zip;who;\n9007199254740993;1.10;007;Zoë, €;\n;;;;\n2;-1e5;;a"];\n', { format: "csv" }],
] as const)("%s", (_name, text, options) => {
  test.each(Object.entries(savedAs))("read the same saved as %s, however the bytes arrive", async (_how, save) => {
    for (const chunkBytes of [1, 7, Infinity]) expect(await texts(save(text), options, chunkBytes)).toEqual(RECORDS);
  });
});

test("arrays on lines of their own are messages", async () => {
  expect(await texts('[{"a":1}]\n[{"a":2}]\n')).toEqual(['[{"a":1}]', '[{"a":2}]']);
  expect(await texts("[1,2]\n")).toEqual(["[1,2]"]);
});

test("any array comes back as its elements", async () => {
  await fc.assert(
    fc.asyncProperty(
      fc.array(fc.jsonValue()),
      fc.nat(2),
      fc.integer({ min: 1, max: 40 }),
      async (values, indent, size) => {
        const elements = await texts(JSON.stringify(values, null, indent), { format: "json" }, size);
        expect(elements).toEqual(values.map((value) => JSON.stringify(value)));
      },
    ),
  );
});

test("binary messages are only cut", async () => {
  const bodies = ["fffe00c328010d", "efbbbf20", "20", "504b03040d0a"].map((hex) => Buffer.from(hex, "hex"));
  const input = Buffer.concat(bodies.flatMap((body) => [body, Buffer.of(30)]));
  expect((await read(input, { messageType: "binary", delimiter: 30 }, 3)).map(({ body }) => body)).toEqual(bodies);
});

test("another delimiter keeps the line breaks inside a message", async () => {
  expect(await texts("<a>\r\n</a>|<b/>|\n", { messageType: "xml", delimiter: 124 })).toEqual(["<a>\r\n</a>", "<b/>"]);
});

test("a ZIP's members come in numeric order, and damage is noticed", async () => {
  const zip = readFileSync("test/fixtures/input/messages.zip");
  expect(await texts(zip)).toEqual(['{"id":1}', '{"id":2,\n"a":1}', '{"id":10}', '{"id":11}', '{"id":12}']);
  await expect(read(zip.subarray(0, 100))).rejects.toThrow(/Cannot read the ZIP/);
});

test("messages carry the line on which they start", async () => {
  const lines = async (text: string, options = {}) => (await read(text, options)).map(({ line }) => line);
  expect(await lines("{}\r\n\r\n{}\r\n")).toEqual([1, 3]);
  expect(await lines("[\n{\n},\n{}]")).toEqual([2, 4]);
  expect(await lines('sep=;\r\na;b\r\n"x\r\ny";1\r\n\r\n2;3', { format: "csv" })).toEqual([3, 6]);
});

test.each([
  ['[{"a":1},\n{"a":2}\n{"a":3}]', {}, /^Line 3: a "," is missing/],
  ['[{"a":1},\n{"a":', {}, /^Line 2: the input ends inside/],
  ['[{"a":1},\n{"a":"x}]\n', {}, /^Line 2: a string is not closed/],
  ["a,b\n1,2\n1,2,3\n", { format: "csv" }, /^Line 3: column 3 has a value but no name/],
  ["a,b\n1\n", { format: "csv" }, /^Line 2: the row ends before the column "b"/],
  ['a,b\n1,2\n3,4\n5,"6\n7,8\n', { format: "csv" }, /^Line 4: a quote is opened/],
  ["a,a\n1,2\n", { format: "csv" }, /^Line 1: .* "a" twice/],
  ["{}\n0123456789", { maxMessageBytes: 9 }, /^Line 2: the message is longer/],
] as const)("%j is refused by line", async (text, options, problem) => {
  await expect(read(text, options)).rejects.toThrow(problem);
});

test("joined files lose each byte order mark, and gzip is unpacked", async () => {
  expect(await texts("\ufeff{}\n\ufeff{}\n")).toEqual(["{}", "{}"]);
  expect(await texts(gzipSync("{}\n"))).toEqual(["{}"]);
  await expect(read(gzipSync("{}\n").subarray(0, -3))).rejects.toThrow(/gzip/);
});

test("a typed line is passed on without waiting for more", async () => {
  const keyboard = new PassThrough();
  keyboard.write("{}\n");
  expect((await readMessages(keyboard).next()).value).toEqual([{ body: Buffer.from("{}"), line: 1 }]);
});

test("Excel's Windows-1252 is read, and a missing file is named", async () => {
  expect(decodeText(Buffer.from("5a6feb2080", "hex"))).toBe("Zoë €");
  expect(await texts(Buffer.from("who\nZo\xeb \x80", "latin1"), { format: "csv" })).toEqual(['{"who":"Zoë €"}']);
  await expect(readMessages("absent.csv").next()).rejects.toThrow("Cannot read absent.csv: there is no such file");
});

test("spaces after separators are style, and a decimal comma is kept as text with a notice unless semicolons explain it", async () => {
  const notices: string[] = [];
  const options = { format: "csv", onNotice: (notice: string) => notices.push(notice) } as const;
  expect(await texts('a, b\n1, "x, y"\n', options)).toEqual(['{"a":1,"b":"x, y"}']);
  expect(await texts("a;b\n x;1,50\ny;2,5", options)).toEqual(['{"a":" x","b":1.50}', '{"a":"y","b":2.5}']);
  expect(await texts("a|b\n x|1,50\ny|2,5", options)).toEqual(['{"a":" x","b":"1,50"}', '{"a":"y","b":"2,5"}']);
  expect(notices).toEqual([expect.stringMatching(/^Line 2: 1,50 .* as text/)]);
});
