import { FALSE, NULL, TRUE, type Step } from "../../../../shared/message-types/index.ts";
import { sameBytes } from "../arrays.ts";
import { MAX_SCANNED_DEPTH, UNSURE } from "../json-scan.ts";
import { foundBytes, foundNumber, foundScalar, mix, NAME_SEED, ShapeHash } from "./scanner.ts";
import type { FieldFinder, ScanResult, Scanner } from "./scanner.ts";

const Type = {
  double: 1,
  string: 2,
  document: 3,
  array: 4,
  binary: 5,
  objectId: 7,
  boolean: 8,
  date: 9,
  null: 0xa,
  int32: 0x10,
  timestamp: 0x11,
  int64: 0x12,
  decimal: 0x13,
} as const;

/** By type, the size of a value where the type tells it, and otherwise -1. */
const SIZES = new Int8Array(256).fill(-1);
for (const type of [Type.double, Type.date, Type.timestamp, Type.int64]) SIZES[type] = 8;
SIZES[Type.objectId] = 12;
SIZES[Type.boolean] = 1;
SIZES[Type.null] = 0;
SIZES[Type.int32] = 4;
SIZES[Type.decimal] = 16;

/** BSON with ASCII names, and without its rare types, such as patterns and code. */
export class BsonScanner implements Scanner {
  readonly #hash = new ShapeHash();

  shapeOf(bytes: Buffer, start: number, end: number): number {
    this.#hash.reset();
    const isWhole = valueEnd(bytes, start, end, Type.document) === end;
    return this.#hash.shapeIf(isWhole && isPlainDocument(bytes, start, end, 1, this.#hash));
  }

  finder(steps: readonly Step[]): FieldFinder {
    const names = steps.map(({ name }) => Buffer.from(name));
    return (bytes, start, end) => {
      let at = start;
      let type: number = Type.document;
      for (let depth = 0; depth < names.length; depth++) {
        if (type !== Type.document) return "unsure";
        const element = findElement(bytes, at, end, names[depth], steps[depth].repeat);
        if (element < 0) return "absent";
        type = bytes[element];
        at = element + names[depth].length + 2;
      }
      return readValue(bytes, at, type);
    };
  }
}

/** An array is one column, so what is in it is checked with no `hash`. */
function isPlainDocument(bytes: Buffer, start: number, end: number, depth: number, hash?: ShapeHash): boolean {
  if (depth > MAX_SCANNED_DEPTH) return false;
  const last = end - 1;
  let at = start + 4;
  while (at < last) {
    const type = bytes[at++];
    let name = type === Type.document ? ~NAME_SEED : NAME_SEED;
    for (; at < last && bytes[at] !== 0; at++) {
      if (bytes[at] >= 0x80) return false;
      name = mix(name, bytes[at]);
    }
    hash?.add(name);
    const valueStart = at + 1;
    at = valueEnd(bytes, valueStart, last, type);
    if (at < 0 || at > last) return false;
    if (type !== Type.document && type !== Type.array) continue;
    if (!isPlainDocument(bytes, valueStart, at, depth + 1, type === Type.document ? hash : undefined)) return false;
  }
  hash?.add(0);
  return at === last && bytes[last] === 0;
}

/** It may lie past `end`. */
function valueEnd(bytes: Buffer, start: number, end: number, type: number): number {
  if (SIZES[type] >= 0) return start + SIZES[type];
  if (type < Type.string || type > Type.binary || start + 4 > end) return UNSURE;
  const length = int32At(bytes, start);
  if (length < 1 || length > end - start) return UNSURE;
  if (type === Type.string) return start + 4 + length;
  return type === Type.binary ? start + 5 + length : start + length;
}

function int32At(bytes: Buffer, at: number): number {
  return bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);
}

/** The offset of the element's type, or -1. */
function findElement(bytes: Buffer, start: number, end: number, name: Buffer, repeat: number): number {
  for (let at = start + 4, toSkip = repeat; bytes[at] !== 0;) {
    const element = at++;
    while (bytes[at] !== 0) at++;
    const isNamed = at - element - 1 === name.length && sameBytes(bytes, element + 1, name, 0, name.length);
    if (isNamed && toSkip-- === 0) return element;
    at = valueEnd(bytes, at + 1, end, bytes[element]);
  }
  return -1;
}

function readValue(bytes: Buffer, at: number, type: number): ScanResult {
  switch (type) {
    case Type.double:
      return foundNumber("float", bytes.readDoubleLE(at));
    case Type.string:
      return foundBytes("string", at + 4, at + 3 + int32At(bytes, at));
    case Type.int32:
      return foundNumber("integer", int32At(bytes, at));
    case Type.int64:
      return foundScalar({ kind: "number", text: String(bytes.readBigInt64LE(at)) });
    case Type.boolean:
      return foundScalar(bytes[at] === 0 ? FALSE : TRUE);
    case Type.null:
      return foundScalar(NULL);
    default:
      return "unsure";
  }
}
