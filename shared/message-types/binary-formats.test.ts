// Each format's own library writes the bodies, so our readers are checked against something independent.
import { decode as unpack, encode as pack } from "@msgpack/msgpack";
import * as bson from "bson";
import fc from "fast-check";
import protobuf from "protobufjs";
import { describe, expect, test } from "vitest";
import { fromHex } from "../base/bytes.ts";
import { CompositeBuilder } from "./composite.ts";
import { resolveDecoding } from "./decoder.ts";
import { decodeBody, encodeBody, mergeBodies, parseJson, toJson } from "./index.ts";
import { protoTypeNames } from "./protobuf.ts";

function createDecoder(messageType: string, decoding?: Parameters<typeof resolveDecoding>[1]) {
  const { type, options } = resolveDecoding(messageType, decoding);
  return (bytes: Uint8Array) => decodeBody(type, bytes, options);
}

const key = fc.stringMatching(/^[a-z]{1,3}$/);
const { record } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.integer(),
    fc.double({ noNaN: true, min: 0.001, max: 1e9 }),
    fc.string({ unit: "grapheme", size: "medium" }),
    fc.boolean(),
    fc.constant(null),
    fc.array(tie("value"), { maxLength: 20 }),
    tie("record"),
  ),
  record: fc.dictionary(key, tie("value"), { noNullPrototype: true }),
}));

describe.each([
  ["bson", (value) => new Uint8Array(bson.serialize(value)), bson.deserialize],
  ["msgpack", (value) => new Uint8Array(pack(value)), unpack],
])("%s", (type, write, read) => {
  test("any record reads as its library wrote it, and encodes to the same bytes", () => {
    fc.assert(
      fc.property(record, (value) => {
        const body = write(value);
        const { tree } = decodeBody(type, body);
        expect(JSON.parse(toJson(tree))).toEqual(value);
        expect(encodeBody(type, tree)).toEqual(body);
        expect(read(encodeBody(type, parseJson(JSON.stringify(value))))).toEqual(value);
      }),
      { numRuns: 60 },
    );
  });

  test("a delta merges", () => {
    expect(read(mergeBodies(type, write({ id: 1, o: { a: 1, b: 2 } }), write({ o: { b: 3 } })))).toEqual({
      id: 1,
      o: { a: 1, b: 3 },
    });
  });
});

test("BSON's own types are exact", () => {
  const body = bson.serialize({
    long: bson.Long.fromString("9007199254740993"),
    double: new bson.Double(24),
    decimals: ["1.10", "-0.005", "1E+3", "1234567890123456789012345678901234"].map((text) =>
      bson.Decimal128.fromString(text),
    ),
    id: new bson.ObjectId("0123456789abcdef01234567"),
    at: new Date("2026-11-01T05:30:00.123Z"),
    blob: fromHex("00 FF"),
    pattern: /a+/i,
  });
  expect(toJson(decodeBody("bson", body).tree)).toBe(
    '{"long":9007199254740993,"double":24.0,"decimals":[1.10,-0.005,1E+3,1234567890123456789012345678901234],' +
      '"id":"0123456789abcdef01234567","at":"2026-11-01T05:30:00.123Z","blob":"00 FF","pattern":"/a+/i"}',
  );
});

test("MessagePack's 64-bit integers, floats, times and odd keys are exact", () => {
  const values = [
    2n ** 64n - 1n,
    -(2n ** 63n),
    9007199254740993n,
    new Date("2026-11-01T05:30:00.123Z"),
    fromHex("00 FF"),
  ];
  expect(toJson(decodeBody("msgpack", pack(values, { useBigInt64: true })).tree)).toBe(
    '[18446744073709551615,-9223372036854775808,9007199254740993,"2026-11-01T05:30:00.123000000Z","00 FF"]',
  );
  expect(toJson(decodeBody("msgpack", pack([1.1, 2], { forceFloat32: true, forceIntegerToFloat: true })).tree)).toBe(
    "[1.1,2.0]",
  );
  const odd = fromHex("82 07 C3 A9 5F5F70726F746F5F5F 03");
  expect(toJson(decodeBody("msgpack", odd).tree)).toBe('{"7":true,"__proto__":3}');
  expect(encodeBody("msgpack", decodeBody("msgpack", odd).tree)).toEqual(odd);
});

const schema = `syntax = "proto3"; package shop;
  import "google/protobuf/timestamp.proto";
  message Order {
    enum Side { NONE = 0; BUY = 1; }
    message Leg { string sym = 1; sint64 qty = 2; }
    uint64 order_id = 1; int32 change = 2; float px = 3; Side side = 4; repeated Leg legs = 5; repeated int32 sizes = 6;
    map<string, Leg> by_name = 7; bytes blob = 8; sfixed64 cents = 9; bool ok = 10; google.protobuf.Timestamp at = 11;
  }`;
const files = [{ name: "shop.proto", text: schema }];
const orderDecoding = { protobuf: { files, typeName: "shop.Order" } };

function orderBody() {
  const root = protobuf.Root.fromJSON(protobuf.common.get("google/protobuf/timestamp.proto"));
  const Order = protobuf.parse(schema, root, { keepCase: true }).root.lookupType("shop.Order");
  const order = {
    order_id: "18446744073709551615",
    change: -5,
    px: 1.1,
    side: "BUY",
    legs: [{ sym: "A", qty: "-9007199254740993" }, { sym: "B" }],
    sizes: [1, 300],
    by_name: { x: { qty: 2 } },
    blob: fromHex("00 FF"),
    cents: "-2",
    ok: true,
    at: { seconds: 7 },
  };
  return Order.encode(Order.fromObject(order)).finish();
}

describe("protobuf", () => {
  test("a message decodes by its schema, and a field that the schema lacks keeps its number", () => {
    const { tree } = createDecoder("orders", orderDecoding)(Uint8Array.of(...orderBody(), 0x78, 0x2a));
    expect(toJson(tree)).toBe(
      '{"order_id":18446744073709551615,"change":-5,"px":1.1,"side":"BUY","legs":[{"sym":"A","qty":-9007199254740993},{"sym":"B"}],' +
        '"sizes":[1,300],"by_name":{"x":{"qty":2}},"blob":"00 FF","cents":-2,"ok":true,"at":{"seconds":7},"#15":42}',
    );
  });

  test("text that happens to read as millions of fields is given up on", () => {
    expect(createDecoder("p", orderDecoding)(Buffer.alloc(20e6, "x")).error).toContain("more than 1,000,000 values");
  });

  test("it can be a part of a composite", () => {
    const body = new CompositeBuilder().append('{"id":1}').append(fromHex("10 07")).toBytes();
    const decode = createDecoder("feed", { ...orderDecoding, partTypes: ["json", "protobuf"] });
    expect(toJson(decode(body).tree)).toBe('{"0":{"id":1},"1":{"change":7}}');
  });

  test("a wrong type, or a bad schema, says why", () => {
    expect(protoTypeNames(files)).toEqual(["shop.Order", "shop.Order.Leg"]);
    expect(createDecoder("p", { protobuf: { files, typeName: "shop.Order.Leg" } })(orderBody()).error).toContain(
      'does not fit "string sym"',
    );
    expect(() => createDecoder("p", { protobuf: { files, typeName: "Nope" } })).toThrow('no message type named "Nope"');
    expect(() => protoTypeNames([{ name: "a.proto", text: "message {" }])).toThrow(
      /a.proto is not a valid .proto file: .*line 1/,
    );
    expect(() => protoTypeNames([{ name: "a.proto", text: "message A { optional B b = 1; }" }])).toThrow(
      /incomplete: .*B/,
    );
  });
});

test("a damaged body of any type gives a tree or a reason, and never throws", () => {
  const sample = { a: [1, 2.5, "x", { b: null }], c: new Date(0) };
  const bodies = [
    bson.serialize(sample),
    pack(sample),
    orderBody(),
    fromHex("DD FF FF FF FF"),
    new Uint8Array(5000).fill(0x91),
  ];
  const decoders = [
    ...["bson", "msgpack", "composite", "json", "xml", "fix", "unnamed"].map((type) => createDecoder(type)),
    createDecoder("p", orderDecoding),
  ];
  fc.assert(
    fc.property(
      fc.constantFrom(...bodies),
      fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 3 }),
      fc.nat(3),
      (body, edits, cut) => {
        const damaged = new Uint8Array(body.subarray(0, body.length - cut));
        for (const [at, byte] of edits) damaged[at % damaged.length] = byte;
        for (const decode of decoders) {
          const { tree, error } = decode(damaged);
          expect(tree ? toJson(tree) : error).toBeTypeOf("string");
        }
      },
    ),
    { numRuns: 400 },
  );
});
