import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { encodeUtf8, fromLatin1 } from "../base/bytes.ts";
import { compileFilter, filterOnValue } from "../filter/index.ts";
import { FixBuilder, parseFix, parseNvfix } from "./fix.ts";
import { FIX_DATA_TAGS, decodeBody, encodeBody, floatText, toJson, warningsOf } from "./index.ts";

const sample = (name) => new Uint8Array(readFileSync(`test/fixtures/input/${name}`));
const fix = (text, options?) => decodeBody("fix", fromLatin1(text.replaceAll("^", "\x01")), options).tree;
const matches = (filter, tree) => compileFilter(filter).matches(tree);

test("a FIX data field is as long as its length field says", () => {
  const body = sample("fix-data-field.fix");
  const { tree } = decodeBody("fix", body);
  expect(JSON.parse(toJson(tree))).toMatchObject({ 96: "ab\x0155=QQQ\x01", 55: "ABC" });
  expect([matches("/55 = 'QQQ'", tree), matches("/55 = 'ABC'", tree)]).toEqual([false, true]);
  expect(warningsOf(tree)).toEqual([]);
  expect(parseNvfix("95=5\x0196=a\x01b=c\x01").map(({ tag }) => tag)).toEqual(["95", "96", "b"]);
});

test("any bytes in any data field are built, parsed and encoded back", () => {
  const data = fc.array(fc.constantFrom(1, 0x3d, 0x35, 0xfc, 0)).map((bytes) => Uint8Array.from(bytes));
  fc.assert(
    fc.property(fc.constantFrom(...FIX_DATA_TAGS), data, ([lengthTag, dataTag], bytes) => {
      const body = new FixBuilder().append(lengthTag, bytes.length).append(dataTag, bytes).append(55, "A").toBytes();
      expect(parseFix(body).slice(1)).toEqual([
        { tag: dataTag, value: expect.any(String), bytes },
        { tag: 55, value: "A", bytes: encodeUtf8("A") },
      ]);
      expect(encodeBody("fix", decodeBody("fix", body).tree)).toEqual(body);
    }),
  );
  expect(() => new FixBuilder().append(95, 2).append(96, "a\x01b")).toThrow("holds the delimiter");
});

test("a wrong length or checksum is pointed out, and hides no field", () => {
  const tree = fix("8=FIX.4.4^9=7^95=9^96=ab^55=A^10=001^");
  expect(tree.entries.map(({ value }) => value.text)).toEqual(["FIX.4.4", "7", "9", "ab", "A", "001"]);
  expect(warningsOf(tree)).toEqual([
    "BodyLength (9) is 7, but the body has 16 bytes.",
    "Tag 95 announces 9 bytes, but tag 96 has 2.",
    `CheckSum (10) is 001, but the bytes add up to 013.`,
  ]);
  expect(warningsOf(fix("8=FIX.4.4|9=5|35=0|10=163|", { delimiter: 0x7c }))).toEqual([]);
  expect(warningsOf(fix("9=1^35=D^10=2^"))).toEqual([]);
});

test("Latin-1 is shown as text, and compared and encoded as the bytes that were sent", () => {
  const tree = fix("58=M\xfcller^59=\xfc\x00^354=1^355=\xfc^");
  expect(toJson(tree)).toBe('{"58":"Müller","59":"FC 00","354":"1","355":"FC"}');
  expect(encodeBody("fix", tree)).toEqual(fromLatin1("58=M\xfcller\x0159=\xfc\x00\x01354=1\x01355=\xfc\x01"));
  expect(matches(filterOnValue("/58", tree.entries[0].value), tree)).toBe(true);
  expect(matches("/58 = 'Müller'", tree)).toBe(false);
});

test("XML is read in the encoding that it declares", () => {
  const read = (bytes) => decodeBody("xml", bytes);
  expect(toJson(read(sample("latin-1.xml")).tree)).toBe('{"c":{"id":"1","name":"Müller"}}');
  expect(toJson(read(fromLatin1("<?xml version='1.0' encoding='ISO-8859-15'?><c>\xa4</c>")).tree)).toBe('{"c":"€"}');
  expect(toJson(read(Buffer.from("\ufeff<c>ü</c>", "utf16le")).tree)).toBe('{"c":"ü"}');
  expect(read(fromLatin1("<c>\xfc</c>")).error).toContain("declares no other encoding");
  expect(read(fromLatin1('<?xml version="1.0" encoding="x-9"?><c>\xfc</c>')).error).toContain("not x-9 text");
});

test("a whole float32 keeps all of its digits, and any float32 reads back", () => {
  expect(toJson(decodeBody("msgpack", sample("float32.msgpack")).tree)).toBe('{"id":1,"px":2147483648.0}');
  fc.assert(fc.property(fc.float(), (value) => Object.is(Math.fround(Number(floatText(value, 32))), value)));
});
