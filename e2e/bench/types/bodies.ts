// The same orders in each message type.
import protobuf from "protobufjs";
import type { Decoding } from "../../../shared/message-types/decoding.ts";
import { toMsgpack } from "../../../shared/message-types/msgpack.ts";

export const TYPES = ["json", "fix", "nvfix", "xml", "msgpack", "protobuf"] as const;
export type BenchType = (typeof TYPES)[number];

interface Field {
  readonly name: string;
  /** From 1. */
  readonly number: number;
  readonly type: "int64" | "double" | "string";
}

export interface Bodies {
  readonly decoding: Decoding;
  /** The price's column, which is also how a filter names it. */
  readonly priceId: string;
  /** As Latin-1 text, which is joined much faster than buffers are. */
  bodyOf(id: number, price: number): string;
}

const NAMES = ["symbol", "qty", "side", "venue", "filled", "account", "status", "limit", "trader"];
const NUMERIC_NAMES = new Set(["qty", "filled", "limit"]);
/** The fields other than the id and the price come in this many variants, so that making bodies is quick. */
const VARIANTS = 997;
const FIRST_TAG = 5000;

/** The id comes first and the price is in the middle, since a scanner's work grows with a field's place. */
export function bodiesOf(type: BenchType, width: number): Bodies {
  const middle = width / 2;
  const fields = Array.from({ length: width }, (_, place): Field => {
    const number = place + 1;
    if (place === 0) return { name: "id", number, type: "int64" };
    if (place === middle) return { name: "price", number, type: "double" };
    const name = NAMES[place % NAMES.length];
    return { name: `${name}${place}`, number, type: NUMERIC_NAMES.has(name) ? "int64" : "string" };
  });
  const variantsOf = (some: readonly Field[]): string[] =>
    Array.from({ length: VARIANTS }, (_, variant) =>
      Buffer.concat(some.map((field) => encodeField(type, field, sampleValue(field, variant)))).toString("latin1"),
    );
  const before = variantsOf(fields.slice(1, middle));
  const after = variantsOf(fields.slice(middle + 1));
  const [head, tail] = wrapping(type, width);
  const idText = numberEncoder(type, fields[0]);
  const priceText = numberEncoder(type, fields[middle]);
  const declarations = fields.map((field) => `${field.type} ${field.name} = ${field.number};`).join(" ");
  const file = { name: "order.proto", text: `syntax = "proto3"; message Order { ${declarations} }` };
  const priceIds: Partial<Record<BenchType, string>> = { fix: `/${FIRST_TAG + middle + 1}`, xml: "/order/price" };
  return {
    decoding: type === "protobuf" ? { protobuf: { files: [file], typeName: "Order" } } : {},
    priceId: priceIds[type] ?? "/price",
    bodyOf: (id, price) => head + idText(id) + before[id % VARIANTS] + priceText(price) + after[id % VARIANTS] + tail,
  };
}

/** A quicker `encodeField`, for the two fields that differ in each row. */
function numberEncoder(type: BenchType, field: Field): (value: number) => string {
  const textOf = (value: string | number): string => Buffer.from(encodeField(type, field, value)).toString("latin1");
  if (type !== "msgpack" && type !== "protobuf") {
    const [before, after] = textOf(-1).split("-1");
    return (value) => before + value + after;
  }
  const scratch = Buffer.alloc(8);
  if (field.type === "double") {
    const name = textOf(0.1).slice(0, -8);
    const write = type === "msgpack" ? "writeDoubleBE" : "writeDoubleLE";
    return (value) => name + scratch.toString("latin1", 0, scratch[write](value));
  }
  if (type === "protobuf") {
    const tag = textOf(1).slice(0, -1);
    return (value) => tag + varintOf(value);
  }
  const name = textOf(2 ** 31).slice(0, -4);
  return (value) => name + scratch.toString("latin1", 0, scratch.writeUInt32BE(value));
}

function varintOf(value: number): string {
  return value < 0x80 ? String.fromCharCode(value) : String.fromCharCode(0x80 | (value & 0x7f)) + varintOf(value >> 7);
}

function sampleValue({ name, number, type }: Field, variant: number): string | number {
  const value = 1 + ((variant * number * 31) % 5000);
  return type === "string" ? `${name.slice(0, 3).toUpperCase()}${value}` : value;
}

function wrapping(type: BenchType, width: number): [string, string] {
  if (type === "json") return ["{", "}"];
  if (type === "xml") return ["<order>", "</order>"];
  return [type === "msgpack" ? String.fromCharCode(0xde, 0, width) : "", ""];
}

function encodeField(type: BenchType, field: Field, value: string | number): Uint8Array {
  const { name, number } = field;
  switch (type) {
    case "json":
      return Buffer.from(`${number > 1 ? "," : ""}"${name}":${JSON.stringify(value)}`);
    case "fix":
      return Buffer.from(`${FIRST_TAG + number}=${value}\x01`);
    case "nvfix":
      return Buffer.from(`${name}=${value}\x01`);
    case "xml":
      return Buffer.from(`<${name}>${value}</${name}>`);
    case "msgpack": {
      const scalar = { kind: typeof value === "number" ? "number" : "string", text: String(value) } as const;
      return toMsgpack({ kind: "object", entries: [{ name, value: scalar }] }).subarray(1);
    }
    case "protobuf": {
      const writer = protobuf.Writer.create().uint32(number * 8 + protobuf.types.basic[field.type]);
      if (typeof value === "string") return writer.string(value).finish();
      return (field.type === "double" ? writer.double(value) : writer.int64(value)).finish();
    }
  }
}
