// The bson package decodes to plain objects, which reorder numeric keys and drop duplicates. So we walk the bytes.
import { concatBytes, decodeUtf8, encodeUtf8, fromHex, toHex, viewOf } from "../base/bytes.ts";
import { formatIsoTime, isShowable } from "../base/time.ts";
import { ByteReader } from "./byte-reader.ts";
import { isIntegerText } from "./numbers.ts";
import { Allowance, DecodeError, FALSE, NULL, TRUE, bytesScalar, floatText, textScalar } from "./tree.ts";
import type { Entry, FieldNode, Scalar } from "./tree.ts";

const DOCUMENT = 0x03;
const ARRAY = 0x04;
const ZERO = Uint8Array.of(0);

export function parseBson(bytes: Uint8Array, maxNesting: number): FieldNode {
  const reader = new ByteReader(bytes);
  const entries = readDocument(reader, 1, new Allowance(maxNesting));
  reader.expectEnd();
  return { kind: "object", entries };
}

function readDocument(reader: ByteReader, depth: number, allowance: Allowance): Entry[] {
  allowance.nest(depth);
  const start = reader.at;
  const length = readInt32(reader);
  const wrongLength = (): DecodeError => new DecodeError(`the document at byte ${start} is not ${length} bytes long`);
  if (start + length > reader.bytes.length) throw wrongLength();
  const entries: Entry[] = [];
  for (let typeByte = reader.byte(); typeByte !== 0; typeByte = reader.byte()) {
    allowance.addValue();
    const name = readCString(reader);
    if (typeByte !== DOCUMENT && typeByte !== ARRAY) {
      entries.push({ name, value: readScalar(reader, typeByte) });
      continue;
    }
    const inner = readDocument(reader, depth + 1, allowance);
    const items = (): FieldNode[] => inner.map(({ value }) => value);
    entries.push({
      name,
      value: typeByte === ARRAY ? { kind: "array", items: items() } : { kind: "object", entries: inner },
    });
  }
  if (reader.at !== start + length) throw wrongLength();
  return entries;
}

function readScalar(reader: ByteReader, typeByte: number): Scalar {
  const start = reader.at;
  const value = readValue(reader, typeByte);
  const source = { format: "bson", typeByte, bytes: reader.since(start) } as const;
  return value instanceof Uint8Array ? bytesScalar(value, undefined, source) : { ...value, source };
}

function readValue(reader: ByteReader, typeByte: number): Scalar | Uint8Array {
  const { view } = reader;
  const readString = (): Scalar => textScalar(reader.take(readInt32(reader)).subarray(0, -1), "string");
  switch (typeByte) {
    case 0x01:
      return { kind: "number", type: "double", text: floatText(view.getFloat64(reader.skip(8), true)) };
    case 0x02:
    case 0x0d:
    case 0x0e:
      return readString();
    case 0x05: {
      const length = readInt32(reader);
      reader.skip(1);
      return reader.take(length);
    }
    case 0x06:
      return { ...NULL, type: "undefined" };
    case 0x07:
      return { kind: "string", type: "ObjectId", text: toHex(reader.take(12), "").toLowerCase() };
    case 0x08:
      return reader.byte() ? TRUE : FALSE;
    case 0x09: {
      const ms = view.getBigInt64(reader.skip(8), true);
      const micros = Number(ms) * 1000;
      if (!isShowable(micros) || !Number.isSafeInteger(micros)) return { kind: "number", type: "date", text: `${ms}` };
      return { kind: "string", type: "date", text: formatIsoTime(micros, "millis") };
    }
    case 0x0a:
      return NULL;
    case 0x0b:
      return { kind: "string", type: "regex", text: `/${readCString(reader)}/${readCString(reader)}` };
    case 0x0c:
      return { kind: "string", type: "DBPointer", text: `${readString().text} ${toHex(reader.take(12), "")}` };
    case 0x0f:
      return reader.take(readInt32(reader) - 4);
    case 0x10:
      return { kind: "number", type: "int32", text: String(readInt32(reader)) };
    case 0x11:
      return { kind: "number", type: "timestamp", text: String(view.getBigUint64(reader.skip(8), true)) };
    case 0x12:
      return { kind: "number", type: "int64", text: String(view.getBigInt64(reader.skip(8), true)) };
    case 0x13:
      return { kind: "number", type: "decimal128", text: readDecimal128(reader) };
    case 0x7f:
      return { kind: "string", type: "MaxKey", text: "MaxKey" };
    case 0xff:
      return { kind: "string", type: "MinKey", text: "MinKey" };
    default:
      throw new DecodeError(`the value at byte ${reader.at} has the unknown type ${toHex(Uint8Array.of(typeByte))}`);
  }
}

function readInt32(reader: ByteReader): number {
  return reader.view.getInt32(reader.skip(4), true);
}

function readCString(reader: ByteReader): string {
  const text = decodeUtf8(reader.take(reader.bytes.indexOf(0, reader.at) - reader.at));
  reader.skip(1);
  return text;
}

/** IEEE 754 decimal128, with a binary coefficient. Trailing zeros are significant. */
function readDecimal128(reader: ByteReader): string {
  const low = reader.view.getBigUint64(reader.skip(8), true);
  const high = reader.view.getBigUint64(reader.skip(8), true);
  const sign = high >> 63n ? "-" : "";
  const combination = Number((high >> 58n) & 0x1fn);
  if (combination === 0x1f) return "NaN";
  if (combination === 0x1e) return `${sign}Infinity`;
  const overflows = combination >> 3 === 3;
  const exponent = Number((high >> (overflows ? 47n : 49n)) & 0x3fffn) - 6176;
  const digits = String(overflows ? 0n : (BigInt.asUintN(49, high) << 64n) | low);
  if (exponent === 0) return sign + digits;
  if (exponent > 0 || exponent < -40) return `${sign}${digits}E${exponent > 0 ? "+" : ""}${exponent}`;
  const padded = digits.padStart(1 - exponent, "0");
  return `${sign}${padded.slice(0, exponent)}.${padded.slice(exponent)}`;
}

export function toBson(node: FieldNode): Uint8Array {
  return encodeValue(node).bytes;
}

function encodeValue(node: FieldNode): { typeByte: number; bytes: Uint8Array } {
  if (node.kind === "object") return { typeByte: DOCUMENT, bytes: encodeDocument(node.entries) };
  if (node.kind === "array") {
    return { typeByte: ARRAY, bytes: encodeDocument(node.items.map((value, index) => ({ name: `${index}`, value }))) };
  }
  if (node.source?.format === "bson") return node.source;
  switch (node.kind) {
    case "null":
      return { typeByte: 0x0a, bytes: new Uint8Array() };
    case "boolean":
      return { typeByte: 0x08, bytes: Uint8Array.of(node.text === "true" ? 1 : 0) };
    case "number":
      return encodeNumber(node.text);
    case "bytes": {
      const data = fromHex(node.text)!;
      return { typeByte: 0x05, bytes: concatBytes([int32(data.length), ZERO, data]) };
    }
    default: {
      const data = encodeUtf8(node.text);
      return { typeByte: 0x02, bytes: concatBytes([int32(data.length + 1), data, ZERO]) };
    }
  }
}

function encodeNumber(text: string): { typeByte: number; bytes: Uint8Array } {
  const whole = isIntegerText(text) ? BigInt(text) : undefined;
  if (whole !== undefined && BigInt.asIntN(32, whole) === whole) return { typeByte: 0x10, bytes: int32(Number(whole)) };
  const bytes = new Uint8Array(8);
  if (whole !== undefined && BigInt.asIntN(64, whole) === whole) {
    viewOf(bytes).setBigInt64(0, whole, true);
    return { typeByte: 0x12, bytes };
  }
  viewOf(bytes).setFloat64(0, Number(text), true);
  return { typeByte: 0x01, bytes };
}

function encodeDocument(entries: readonly Entry[]): Uint8Array {
  const chunks: Uint8Array[] = [int32(0)];
  for (const { name, value } of entries) {
    const { typeByte, bytes } = encodeValue(value);
    chunks.push(Uint8Array.of(typeByte), encodeUtf8(name), ZERO, bytes);
  }
  const document = concatBytes([...chunks, ZERO]);
  document.set(int32(document.length));
  return document;
}

function int32(value: number): Uint8Array {
  const bytes = new Uint8Array(4);
  viewOf(bytes).setInt32(0, value, true);
  return bytes;
}
