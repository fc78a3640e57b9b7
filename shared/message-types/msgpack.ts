// @msgpack/msgpack refuses `__proto__`, drops duplicate keys and reads 1.0 as 1. So we walk the bytes.
import { concatBytes, encodeUtf8, fromHex, viewOf } from "../base/bytes.ts";
import { formatIsoTime, isShowable } from "../base/time.ts";
import { ByteReader } from "./byte-reader.ts";
import { toJson } from "./json.ts";
import { isIntegerText } from "./numbers.ts";
import { Allowance, DecodeError, FALSE, NULL, TRUE, bytesScalar, floatText, isScalar, textScalar } from "./tree.ts";
import type { Entry, FieldNode, Scalar, NodeSource } from "./tree.ts";

const TIMESTAMP_EXTENSION = -1;

export function parseMsgpack(bytes: Uint8Array, maxNesting: number): FieldNode {
  const reader = new MsgpackReader(bytes, new Allowance(maxNesting));
  const value = reader.value(0);
  reader.expectEnd();
  return value;
}

class MsgpackReader extends ByteReader {
  constructor(
    bytes: Uint8Array,
    private readonly allowance: Allowance,
  ) {
    super(bytes);
  }

  value(depth: number): FieldNode {
    this.allowance.addValue();
    const start = this.at;
    const head = this.byte();
    if (head >> 4 === 0x8) return this.#map(head & 0xf, depth + 1);
    if (head >> 4 === 0x9) return this.#array(head & 0xf, depth + 1);
    if (head === 0xdc || head === 0xdd) return this.#array(this.#length(2 << (head - 0xdc)), depth + 1);
    if (head === 0xde || head === 0xdf) return this.#map(this.#length(2 << (head - 0xde)), depth + 1);
    if (head >= 0xc4 && head <= 0xc6) {
      return bytesScalar(this.take(this.#length(1 << (head - 0xc4))), undefined, this.#source(start));
    }
    if (head >= 0xc7 && head <= 0xc9) return this.#extension(this.#length(1 << (head - 0xc7)), start);
    if (head >= 0xd4 && head <= 0xd8) return this.#extension(1 << (head - 0xd4), start);
    return { ...this.#scalar(head), source: this.#source(start) };
  }

  #scalar(head: number): Scalar {
    if (head < 0x80 || head >= 0xe0) return { kind: "number", text: String((head << 24) >> 24) };
    if (head >> 5 === 0b101) return textScalar(this.take(head & 0x1f), "string");
    if (head >= 0xd9 && head <= 0xdb) return textScalar(this.take(this.#length(1 << (head - 0xd9))), "string");
    if (head >= 0xcc && head <= 0xd3) {
      const size = 1 << (head & 3);
      const value = this.#unsigned(size);
      return { kind: "number", text: String(head >= 0xd0 ? BigInt.asIntN(size * 8, value) : value) };
    }
    if (head === 0xca)
      return { kind: "number", type: "float32", text: floatText(this.view.getFloat32(this.skip(4)), 32) };
    if (head === 0xcb) return { kind: "number", type: "float64", text: floatText(this.view.getFloat64(this.skip(8))) };
    if (head === 0xc0) return NULL;
    if (head === 0xc2) return FALSE;
    if (head === 0xc3) return TRUE;
    throw new DecodeError(`byte ${this.at - 1} is C1, which the format never uses`);
  }

  #array(count: number, depth: number): FieldNode {
    this.allowance.nest(depth);
    const items: FieldNode[] = [];
    while (items.length < count) items.push(this.value(depth));
    return { kind: "array", items };
  }

  #map(count: number, depth: number): FieldNode {
    this.allowance.nest(depth);
    const entries: Entry[] = [];
    while (entries.length < count) {
      const key = this.value(depth);
      const value = this.value(depth);
      if (key.kind === "string") entries.push({ name: key.text, value });
      else entries.push(isScalar(key) ? { name: key.text, value, key } : { name: toJson(key), value });
    }
    return { kind: "object", entries };
  }

  #extension(length: number, start: number): Scalar {
    const type = this.view.getInt8(this.skip(1));
    const data = this.take(length);
    const text = type === TIMESTAMP_EXTENSION ? timestampText(data) : undefined;
    const source = this.#source(start);
    return text ? { kind: "string", type: "timestamp", text, source } : bytesScalar(data, `ext ${type}`, source);
  }

  #unsigned(size: number): bigint {
    return this.take(size).reduce((value, byte) => (value << 8n) | BigInt(byte), 0n);
  }

  #length(size: number): number {
    return Number(this.#unsigned(size));
  }

  #source(start: number): NodeSource {
    return { format: "msgpack", bytes: this.since(start) };
  }
}

function timestampText(data: Uint8Array): string | undefined {
  const view = viewOf(data);
  let seconds: number;
  let nanos = 0;
  if (data.length === 4) seconds = view.getUint32(0);
  else if (data.length === 8)
    [nanos, seconds] = [view.getUint32(0) >>> 2, Number(BigInt.asUintN(34, view.getBigUint64(0)))];
  else if (data.length === 12) [nanos, seconds] = [view.getUint32(0), Number(view.getBigInt64(4))];
  else return undefined;
  if (!isShowable(seconds * 1e6) || nanos >= 1e9) return undefined;
  const whole = formatIsoTime(seconds * 1e6, "seconds");
  return nanos === 0 ? whole : whole.replace("Z", `.${String(nanos).padStart(9, "0")}Z`);
}

export function toMsgpack(node: FieldNode): Uint8Array {
  const chunks: Uint8Array[] = [];
  write(node, chunks);
  return concatBytes(chunks);
}

function write(node: FieldNode, chunks: Uint8Array[]): void {
  if (node.kind === "array") {
    chunks.push(countHead(node.items.length, 0x90, 0xdc));
    for (const item of node.items) write(item, chunks);
  } else if (node.kind === "object") {
    chunks.push(countHead(node.entries.length, 0x80, 0xde));
    for (const { name, key, value } of node.entries) {
      write(key ?? { kind: "string", text: name }, chunks);
      write(value, chunks);
    }
  } else chunks.push(node.source?.format === "msgpack" ? node.source.bytes : encodeScalar(node));
}

function encodeScalar({ kind, text }: Scalar): Uint8Array {
  if (kind === "null") return Uint8Array.of(0xc0);
  if (kind === "boolean") return Uint8Array.of(text === "true" ? 0xc3 : 0xc2);
  if (kind === "number") return encodeNumber(text);
  const data = kind === "bytes" ? fromHex(text)! : encodeUtf8(text);
  if (kind !== "bytes" && data.length < 32) return concatBytes([Uint8Array.of(0xa0 | data.length), data]);
  const step = [0x100, 0x10000, Infinity].findIndex((limit) => data.length < limit);
  return concatBytes([bigEndian((kind === "bytes" ? 0xc4 : 0xd9) + step, BigInt(data.length), 1 << step), data]);
}

function encodeNumber(text: string): Uint8Array {
  if (isIntegerText(text)) {
    const value = BigInt(text);
    if (value >= -32n && value < 128n) return Uint8Array.of(Number(value));
    const cut = value < 0n ? BigInt.asIntN : BigInt.asUintN;
    const step = [8, 16, 32, 64].findIndex((bits) => cut(bits, value) === value);
    if (step >= 0) return bigEndian((value < 0n ? 0xd0 : 0xcc) + step, value, 1 << step);
  }
  const bytes = new Uint8Array(9).fill(0xcb);
  viewOf(bytes).setFloat64(1, Number(text));
  return bytes;
}

function countHead(count: number, fixHead: number, head16: number): Uint8Array {
  if (count < 16) return Uint8Array.of(fixHead | count);
  return count < 0x10000 ? bigEndian(head16, BigInt(count), 2) : bigEndian(head16 + 1, BigInt(count), 4);
}

function bigEndian(head: number, value: bigint, size: number): Uint8Array {
  const byteAt = (index: number): number => Number((value >> BigInt(8 * (size - index))) & 0xffn);
  return Uint8Array.from({ length: size + 1 }, (_, index) => (index === 0 ? head : byteAt(index)));
}
