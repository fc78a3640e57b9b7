import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { readInput, zipOf } from "../../../../test/support/input.ts";
import { fuzz, FUZZ_TIMEOUT_MS, mutated, pick } from "../../../../test/support/mutations.ts";

const TOKENS = [
  ...'\n\r\x01|"\\{}[]<>,\0\xff',
  "}{",
  "8=FIX.4.4\x01",
  "\x0110=000\x01",
  "\x0195=999\x0196=",
  "<!--",
  "<![CDATA[",
  "</order>",
  "\xdd\xff\xff\xff\xff",
  "\xff\xff\xff\x7f",
];
/** A place in the input, or the wrapping or encoding that is at fault as a whole. */
const NAMES_THE_PLACE = /\b(?:Line|Message) \d+|ZIP|gzip|UTF-(?:16|32)|packed/;
const MAX_MESSAGE_BYTES = 4096;

const samples = (...names) => names.map((name) => readFileSync(`test/fixtures/input/${name}`));
const json = [
  ...samples("indented.json", "windows-1252.jsonl"),
  Buffer.from('[{"a":"]"},\n{"b":[1]}]'),
  Buffer.from("{}\n{}{}\n{\n}\n"),
];

test.each([
  ["JSON", "json", json],
  ["archives", "json", [gzipSync(json[0]), zipOf({ 1: "{}", "a.json": json[0], "b.jsonl": json[1] })]],
  [
    "XML",
    "xml",
    samples("indented.xml").flatMap((xml) => [Buffer.concat([xml, xml]), Buffer.from("<a/>\n<a>1</a><a/>\n")]),
  ],
  ["FIX", "fix", samples("fix-caret.log", "fix-time-prefix.log", "fix-no-line-breaks.log", "fix-data-field.fix")],
  ["MessagePack", "msgpack", samples("two-records.msgpack")],
  ["BSON", "bson", samples("two-records.bson")],
  ["protobuf", "protobuf", [Buffer.from("02080a030a0141".repeat(4), "hex")]],
])(
  "damaged %s gives messages, or a refusal that names the place",
  (_name, messageType, seeds) =>
    fuzz(
      () => mutated(pick(seeds), TOKENS),
      async (input) => {
        const options = { messageType, maxMessageBytes: MAX_MESSAGE_BYTES };
        const { bodies } = await readInput(input, options, pick([3, 50, Infinity])).catch((error) => {
          expect(error.message).toMatch(NAMES_THE_PLACE);
          throw error;
        });
        expect(bodies.join("").length).toBeLessThan(MAX_MESSAGE_BYTES);
      },
    ),
  FUZZ_TIMEOUT_MS,
);
