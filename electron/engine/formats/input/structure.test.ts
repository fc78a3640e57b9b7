import { readFileSync } from "node:fs";
import { PassThrough } from "node:stream";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { decodeBody, encodeBody } from "../../../../shared/message-types/index.ts";
import { readInput, zipOf } from "../../../../test/support/input.ts";
import { readMessages } from "./read-messages.ts";

const sample = (name) => readFileSync(`test/fixtures/input/${name}`, "latin1");
const latin1 = (bytes) => Buffer.from(bytes).toString("latin1");
const hex = (digits) => latin1(Buffer.from(digits.replaceAll(" ", ""), "hex"));
const soh = (text) => text.replaceAll("|", "\x01");
const [A1, A2] = sample("fix-bars.log").split("\n");
const ORDERS = [soh(A1), soh(A2)];
const SEEDED = { seed: 1, numRuns: 60 };

function fixOf(fields) {
  const start = `8=FIX.4.4\x019=${fields.length}\x01${fields}`;
  const sum = Buffer.from(start, "latin1").reduce((total, byte) => total + byte, 0);
  return `${start}10=${String(sum % 256).padStart(3, "0")}\x01`;
}

const WITH_DATA = fixOf(`35=B\x01212=${ORDERS[0].length + 1}\x01213=${ORDERS[0]}\n\x01`);
const WITH_BREAK = fixOf("35=B\x0158=one\ntwo\x01");
const SAVED = '{"format":"ammeter-messages","version":1,"topic":"t","messageType":"fix"}\n{"body":"35=D"}\n';

// prettier-ignore
test.each([
  ["bars", "fix", sample("fix-bars.log"), [A1, A2], /"\|" between its fields.*-soh/],
  ["carets", "fix", sample("fix-caret.log"), sample("fix-caret.log").trim().split("\n"), /"\^A" between/],
  ["no line breaks", "fix", sample("fix-no-line-breaks.log"), ORDERS, /several FIX messages/],
  ["a time prefix", "fix", sample("fix-time-prefix.log"), ORDERS, /left out, such as "20260305-09:30:00.120 : " on line 1/],
  ["a log's own lines", "fix", `Started\r\n<in> (${ORDERS[0]})\r\nIdle\r\n<in> (${ORDERS[1]})\r\n`, ORDERS, /FIX log/],
  ["a data field", "fix", sample("fix-data-field.fix"), [sample("fix-data-field.fix").trimEnd()], /^FIX messages$/],
  ["a message within data", "fix", WITH_DATA + WITH_BREAK + WITH_DATA, [WITH_DATA, WITH_BREAK, WITH_DATA], /several/],
  ["bare fields", "fix", soh("95=3|96=a\nb|55=X|\n35=D|10=1|8=FIX\n"), [soh("95=3|96=a\nb|55=X|"), soh("35=D|10=1|8=FIX")], /^FIX messages$/],
  ["fields after the checksum", "fix", `${ORDERS[0]}9001=x\x01\n`, [`${ORDERS[0]}9001=x\x01`], /^FIX messages$/],
  ["a wrong checksum", "fix", `${ORDERS[0].replace("171", "170")}\n${ORDERS[1]}`, [ORDERS[0].replace("171", "170"), ORDERS[1]], /Line 1: CheckSum \(10\) is 170/],
  ["a wrong length", "fix", `${ORDERS[0].replace("9=48", "9=84")}\n${ORDERS[1]}`, [ORDERS[0].replace("9=48", "9=84"), ORDERS[1]], /BodyLength \(9\) is 84/],
  ["a wrong data length", "fix", soh("95=9|96=a|\n55=B|55=C|\n"), [soh("95=9|96=a|"), soh("55=B|55=C|")], /tag 96 does not have the 9 bytes/],
  ["a line cut short", "fix", `${ORDERS[0].slice(0, 27)}\n${ORDERS[1]}\n`, [ORDERS[0].slice(0, 27), ORDERS[1]], /FIX/],
  ["an indented document", "xml", sample("indented.xml").replaceAll("\n", "\r\n"), [sample("indented.xml").trimEnd()], /spans lines/],
  ["documents on lines", "xml", ' <a x=">"/> \r\n\r\n<a>1</a><b/>\n', [' <a x=">"/> ', "<a>1</a><b/>"], /^XML documents$/],
  ["documents on a line", "xml", "<a><a/></a><a><![CDATA[</a>]]></a>\n<!-- end -->", ["<a><a/></a>", "<a><![CDATA[</a>]]></a>"], /several[^]*left out/],
  ["a line cut short", "xml", "<a/>\n<a><b x=\n<a/>\n", ["<a/>", "<a><b x=", "<a/>"], /Line 2: the XML is not closed/],
  ["records", "msgpack", sample("two-records.msgpack"), [hex("82 a26964 0a a3717479 05"), hex("82 a26964 0b a3717479 0a")], /MessagePack/],
  ["records", "bson", sample("two-records.bson"), [hex("0d000000 10696400 0a000000 00"), hex("0d000000 10696400 0b000000 00")], /BSON/],
  ["a length of ten", "bson", hex("0a000000 08616200 01 00").repeat(2), Array(2).fill(hex("0a000000 08616200 01 00")), /BSON/],
  ["lengths", "protobuf", hex("02 080a 03 0a0141"), [hex("080a"), hex("0a0141")], /a length before each/],
  ["one message", "protobuf", hex("0a0141 100a"), [hex("0a0141 100a")], /^one message$/],
  ["text", "binary", "a\nb\n", ["a", "b"], /cannot mark its own end.*-delimiter 10/],
  ["one message", "binary", hex("00ff"), [hex("00ff")], /^a message on each line$/],
  ["Windows-1252", "json", sample("windows-1252.jsonl"), [latin1('{"id":1,"city":"Zürich"}')], /Windows-1252/],
  ["damaged UTF-8", "json", '{"a":"\xc3\xbc\xc3"}', ['{"a":"\xc3\xbc\xc3"}'], /neither UTF-8/],
  ["joined files", "json", '{"a":"}{"}\n{"a":2}{"a":3}\n{\n "a": 4\n}\n{}', ['{"a":"}{"}', '{"a":2}', '{"a":3}', '{"a":4}', "{}"], /several[^]*spans/],
  ["no line breaks", "json", '{"a":1} {"a":2}', ['{"a":1}', '{"a":2}'], /JSON documents/],
  ["a wrapped object", "json", '{"a":1,\n "b":2}\n', ['{"a":1,"b":2}'], /JSON documents/],
  ["a line cut short", "json", '{"a":1,\n{"a":2}\n', ['{"a":1,', '{"a":2}'], /each line/],
  ["a comment above lines", "json", '# a, b\n{"a":1,"b":2}\n', ["# a, b", '{"a":1,"b":2}'], /each line/],
  ["CSV without a name", "json", "Positions\nid;sym\n1;A\n", ['{"id":1,"sym":"A"}'], /CSV/],
  ["saved FIX", "json", SAVED, ["35=D"], /saved as fix.*-type fix/],
])("%s in %s, however the bytes arrive", async (_name, messageType, input, bodies, remark) => {
  for (const chunkBytes of [1, 5, Infinity]) {
    expect(await readInput(input, { messageType }, chunkBytes)).toMatchObject({ bodies, said: expect.stringMatching(remark) });
  }
  const packed = gzipSync(Buffer.from(input, "latin1"));
  if (messageType !== "binary") expect(await readInput(packed, { messageType })).toMatchObject({ bodies, said: expect.stringContaining("in gzip") });
});

test.each([
  ["json", '// exported\n[\n{"a":1}\n]\n', /^Line 1: a comment .* -input-format lines/],
  ["json", "1,A\n2,B\n", /^Line 1: .*-input-format csv/],
  ["json", hex("28b52ffd 00"), /Zstandard/],
  ["xml", "<a/>\n\n<b>\n<c/>\n", /^Line 3: .* never closed/],
  ["binary", hex("00 0a ff"), /^Message 1: .* -delimiter 10/],
  ["protobuf", hex("0801 0a 08 01 0801 0801 088101"), /more than one way/],
  ["msgpack", hex("80 81a1"), /^Message 2, at byte 1: the input ends/],
  ["msgpack", "text", /^Message 1, at byte 0: it is text/],
  ["bson", hex("06000000 0101"), /does not end where/],
])("%s %j is refused", async (messageType, input, problem) => {
  await expect(readInput(input, { messageType })).rejects.toThrow(problem);
});

test.each(["|", "^A", "<SOH>", "\\x01", latin1("␁"), " | ", ";"])(
  "%j is converted to SOH on request",
  async (printed) => {
    const log = ORDERS.map((order) => `09:30 ${order.replaceAll("\x01", printed).trimEnd()}\n`).join("");
    const { bodies, said } = await readInput(log, { messageType: "fix", printedSeparators: "convert" });
    expect(bodies).toEqual(ORDERS);
    expect(said).not.toMatch(/SOH|CheckSum/);
  },
);

test.each([
  ["xml", "indented.xml"],
  ["fix", "fix-time-prefix.log"],
])("%s reads the same with a carriage return for each line end", async (messageType, name) => {
  const clean = await readInput(sample(name), { messageType });
  expect(await readInput(sample(name).replaceAll("\n", "\r"), { messageType })).toEqual(clean);
});

test("a bar within a value is not converted", async () => {
  expect((await readInput("58=a|b|55=X|", { messageType: "fix", printedSeparators: "convert" })).bodies).toEqual([
    "58=a|b\x0155=X\x01",
  ]);
});

test("a delimiter only cuts", async () => {
  for (const [messageType, name] of [
    ["xml", "indented.xml"],
    ["fix", "fix-time-prefix.log"],
    ["bson", "two-records.bson"],
    ["json", "windows-1252.jsonl"],
  ]) {
    expect((await readInput(sample(name), { messageType, delimiter: 10 })).bodies).toEqual(
      sample(name).split("\n").filter(Boolean),
    );
  }
});

test.each([
  ["json", "[1]"],
  ["json", "not json"],
  ["json", '[{"a":1}]'],
  ["xml", "<a/>"],
  ["fix", ORDERS[0]],
  ["fix", "35=D"],
  ["fix", "8=FIX.4.4|9=99|35=D"],
  ["nvfix", "a=1"],
  ["binary", "text"],
  ["msgpack", hex("81a16101")],
  ["bson", hex("0500000000")],
])("a line of %s, %j, is not held back", async (messageType, line) => {
  const pipe = new PassThrough();
  pipe.write(`${line}\n`, "latin1");
  const { value } = await readMessages(pipe, { messageType, keepsArrayLines: true }).next();
  expect(value.map(({ body }) => latin1(body))).toEqual([line]);
});

test.each([
  ['{"a":1,', /^$/],
  ["id,sym", /paused.*-input-format csv/],
  ["Order id,Price (USD)", /paused.*-input-format csv/],
  ["# orders", /^$/],
])("a first line of %j goes out as it is when its writer waits", async (line, warning) => {
  const pipe = new PassThrough();
  pipe.write(`${line}\n`);
  let said = "";
  const { value } = await readMessages(pipe, { onNotice: (notice) => (said += notice) }).next();
  expect(value.map(({ body }) => latin1(body))).toEqual([line]);
  expect(said).toMatch(warning);
});

test("a lone line with a comma is a message, and no table", async () => {
  const { value } = await readMessages(new PassThrough().end("hello,world\n")).next();
  expect(value.map(({ body }) => latin1(body))).toEqual(["hello,world"]);
});

test("an array on a line gives its elements, however late its pipe closes", async () => {
  const pipe = new PassThrough();
  pipe.write('[{"a":1},{"a":2}]\n');
  const first = readMessages(pipe).next();
  // A comment's line goes out only after the pause that must decide nothing here.
  const paused = new PassThrough();
  paused.write("# pause\n");
  await readMessages(paused).next();
  pipe.end();
  expect((await first).value.map(({ body }) => latin1(body))).toEqual(['{"a":1}', '{"a":2}']);
});

describe("a ZIP", () => {
  test("has a message in each member, unless that holds many", async () => {
    const zip = zipOf({
      1: "{}\n{}",
      "a.json": '{\n"a":1}\n',
      "b.json": '{"b":1}\n{"b":2}',
      "c.json": "[{}]",
      "d.jsonl.gz": gzipSync('{"d":1}'),
    });
    expect(await readInput(zip)).toMatchObject({
      bodies: ["{}\n{}", '{\n"a":1}', '{"b":1}', '{"b":2}', "[{}]", '{"d":1}'],
      said: expect.stringMatching(/c.json is a JSON array.*-input-format json/),
    });
    expect((await readInput(zipOf({ "c.json": "[{},{}]" }), { format: "json" })).bodies).toEqual(["{}", "{}"]);
  });

  test("streams a member that is far longer than a message may be", async () => {
    const { bodies } = await readInput(zipOf({ "big.jsonl": `{"a":"${"x".repeat(90)}"}\n`.repeat(20_000) }), {
      maxMessageBytes: 100,
    });
    expect(bodies).toHaveLength(20_000);
  });

  test("gives nothing if any CSV in it has a fault, and names the member", async () => {
    const pipe = new PassThrough().end(zipOf({ "a.csv": "a,b\n1,2\n", "b.csv": "a,b\n1,2\n1,2,3\n" }));
    const read = async () => {
      for await (const batch of readMessages(pipe)) expect(batch).toEqual([]);
    };
    await expect(read()).rejects.toThrow(/^b.csv: Line 3/);
  });

  test("is not followed down without end", async () => {
    await expect(readInput(gzipSync(gzipSync(gzipSync(zipOf({ 1: "{}" })))))).rejects.toThrow(
      /packed more than 3 times/,
    );
  });
});

describe("what is written reads back, in chunks of any size", () => {
  const bytes = fc.array(fc.constantFrom(..."\n\r\x01|=810\0\xff"), { maxLength: 30 }).map((each) => each.join(""));
  const text = fc.string({ unit: fc.constantFrom(..."a\n\"'/ ") });
  const record = (type) =>
    fc
      .dictionary(
        fc.constantFrom("a", "id", "px"),
        fc.oneof(fc.integer(), fc.string({ size: "medium" }), fc.array(fc.nat(300))),
      )
      .map((fields) => latin1(encodeBody(type, decodeBody("json", Buffer.from(JSON.stringify(fields))).tree)));
  const element = fc.letrec((tie) => ({
    content: fc.oneof(
      text,
      text.map((each) => `<!--</a>${each}-->`),
      text.map((each) => `<![CDATA[<a>${each}]]>`),
      tie("element"),
    ),
    element: fc
      .tuple(fc.constantFrom("", ' x=">"', " y='/'"), fc.array(tie("content"), { maxLength: 2 }))
      .map(([attribute, parts]) => `<a${attribute}>${parts.join("")}</a>`),
  })).element;

  test.each([
    ["fix", bytes.map((data) => fixOf(`35=B\x0195=${data.length}\x0196=${data}\x0158=x\x01`))],
    ["xml", element.filter((each) => !/^[^\n]*\n<a/.test(each))],
    ["msgpack", record("msgpack")],
    ["bson", record("bson")],
    ["json", record("json")],
  ])("%s", (messageType, message) =>
    fc.assert(
      fc.asyncProperty(
        fc.array(message),
        fc.constantFrom("", "\n", "\r\n"),
        fc.integer({ min: 1, max: 99 }),
        async (messages, between, size) => {
          const input = messages.map((each) => each + between).join("");
          expect((await readInput(input, { messageType }, size)).bodies).toEqual(messages);
        },
      ),
      SEEDED,
    ),
  );

  test("length-prefixed", () =>
    fc.assert(
      fc.asyncProperty(fc.array(bytes), fc.integer({ min: 1, max: 99 }), async (parts, size) => {
        const messages = parts.map((part) => part.repeat(9));
        const varint = (n) => (n < 128 ? String.fromCharCode(n) : String.fromCharCode(128 + (n % 128), n >> 7));
        const input = messages.map((each) => varint(each.length) + each).join("");
        expect((await readInput(input, { messageType: "protobuf", format: "length-prefixed" }, size)).bodies).toEqual(
          messages,
        );
      }),
      SEEDED,
    ));
});
