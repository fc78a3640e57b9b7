// Bodies of each message type, sound and damaged, and filters on them, for whatever reads a body without the decoder.
import fc from "fast-check";
import protobuf from "protobufjs";
import { compileFilter } from "../../shared/filter/index.ts";
import { encodeBody, parseJson } from "../../shared/message-types/index.ts";

const PROTO = `syntax = "proto3"; import "google/protobuf/timestamp.proto";
  enum Side { NONE = 0; BUY = 1; }
  message Leg { sint64 a = 1; optional string b = 2; }
  message Order { int64 a = 1; string b = 2; Leg n = 3; double c = 4; repeated int32 list = 5; Side side = 6;
    oneof pick { float x = 7; bytes y = 8; } google.protobuf.Timestamp at = 9; repeated Leg legs = 10;
    map<string, int32> map = 11; int32 far = 300; }`;
export const DECODING = { protobuf: { files: [{ name: "order.proto", text: PROTO }], typeName: "Order" } };
const Order = protobuf
  .parse(PROTO, protobuf.Root.fromJSON(protobuf.common.get("google/protobuf/timestamp.proto")))
  .root.lookupType("Order");

const one = fc.constantFrom;
const numbers = one("7", "-1", "0", "300", "-40000", "1.50", "1e3", "9007199254740993", "0.1", "4000000000");
const texts = fc.oneof(
  numbers,
  one("", " ", "007", "1.", "1.2.3", "-", "x", "é", "\ufeffx", "a=b", "longer than twelve"),
);
const joined = (part) => fc.array(part, { maxLength: 4 }).map((parts) => parts.join(""));

const jsonValue = fc.oneof(
  numbers,
  texts.map((text) => JSON.stringify(text)),
  one("true", "null", "{}", '"\\n\\u00e9"', '[7,{"a":7}]'),
);
const json = fc
  .tuple(jsonValue, jsonValue, jsonValue, one("a", "c"))
  .map(([a, b, c, last]) => `{"a":${a},"n":{"b":${b}},"${last}": ${c}}`);
const pairs = (...names) => joined(fc.tuple(one(...names), texts).map(([name, text]) => `${name}=${text}\x01`));
const xmlText = fc.oneof(texts, one("&amp;", "&#55;", "\r\n", "a>b", "<![CDATA[7]]>", "<b>7</b>", "x<b/>y"));
const element = fc
  .tuple(one("a", "ab"), one("", "", ' k="7"', " j = '>' k='a\tb'"), fc.option(xmlText))
  .map(([name, attributes, text]) =>
    text === null ? `<${name}${attributes}/>` : `<${name}${attributes}>${text}</${name}>`,
  );
const leg = fc.record({ a: one(0, -7, 7), b: texts }, { requiredKeys: [] });
const order = fc.record(
  {
    a: one(0, 7, -1, 2 ** 40, "9007199254740993"),
    b: texts,
    n: leg,
    c: one(0.1, -0, NaN, Infinity, 7),
    list: fc.array(one(7, -1), { maxLength: 2 }),
    side: one(0, 1, 5),
    x: one(0.1),
    at: one({ seconds: 1.7e9, nanos: 5 }, { seconds: 9e14 }, {}),
    legs: fc.array(leg, { maxLength: 2 }),
    far: one(7, -7),
  },
  { requiredKeys: [] },
);
const rarely = one({}, {}, {}, {}, {}, { y: [7] }, { map: { a: 7 } });

/** Only a body with several values is packed. */
const filler = (text) => one("", text, text);

export const BODIES = {
  json,
  fix: fc
    .tuple(
      filler("8=FIX\x0135=D\x0155=x\x01"),
      pairs("1", "11", "448"),
      one("", "", "\n", "95=5\x0196=\x011=7\x01\x01"),
    )
    .map((parts) => parts.join("")),
  nvfix: fc.tuple(pairs("a", "ab", "b", "é"), filler("c=7\x01x=\x01side=buy\x01far=1")).map((parts) => parts.join("")),
  xml: fc
    .tuple(one("", '<?xml version="1.0"?>\n'), joined(element), filler('<b>7</b> <f k="1" j="">x y</f><g>1</g>'))
    .map(([head, inner, more]) => `${head}<n>${inner}${more}</n>`),
  bson: json.map((text) => encodeBody("bson", parseJson(text))),
  msgpack: json.map((text) => encodeBody("msgpack", parseJson(text))),
  protobuf: fc
    .tuple(order, rarely)
    .map(([usual, rare]) => Order.encode(Order.fromObject({ ...usual, ...rare })).finish()),
};
export const PATHS = [
  "/a",
  "/b",
  "/c",
  "/n",
  "/n/a",
  "/n/b",
  "/n/a/b",
  "/n/a/@k",
  "/1",
  "/448",
  "/side",
  "/x",
  "/list",
  "/far",
];
export const FILTERS = [
  ...PATHS.flatMap((path) => [`${path} = 7`, `${path} IS NULL`, `${path}[1] > 0`, `${path} < 'x'`]),
  ...["/a", "/c", "/448", "/n/a"].flatMap((path) => [
    `${path} NOT BETWEEN 0.1 AND 7`,
    `(${path} > 0 AND ${path} <= 1.5) OR ${path} >= 9007199254740993`,
    `${path} = 'x' OR ${path} IN ('007', '7', '-')`,
    `${path} IN ('x', '007', 'longer than twelve')`,
    `${path} = '7'`,
    `${path} != 0.1 AND ${path} < 300`,
  ]),
  "/a = /c OR /n/a = /n/b OR /1 = /11 OR /n/ab = /n/a",
].map(compileFilter);

const damage = fc.tuple(
  fc.nat(),
  fc.oneof(fc.nat(255), one(...Buffer.from('<>&"=\x01\\0 '))),
  one("set", "set", "cut", "add"),
);

function damaged(bytes, [place, byte, how]) {
  const at = place % (bytes.length || 1);
  if (how === "cut") return bytes.subarray(0, at);
  return Buffer.concat([bytes.subarray(0, at), Buffer.of(byte), bytes.subarray(how === "set" ? at + 1 : at)]);
}

/** A body of the type, twice, and then a few damaged copies of it. */
export function familyOf(type) {
  return fc.tuple(BODIES[type], fc.array(damage, { minLength: 3, maxLength: 6 })).map(([body, damages]) => {
    const bytes = Buffer.from(body);
    return [bytes, bytes, ...damages.map((each) => damaged(bytes, each))];
  });
}
