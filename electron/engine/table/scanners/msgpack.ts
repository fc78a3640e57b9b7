import { isScalar, type Step } from "../../../../shared/message-types/index.ts";
import { parseMsgpack } from "../../../../shared/message-types/msgpack.ts";
import { sameBytes } from "../arrays.ts";
import { MAX_SCANNED_DEPTH, UNSURE } from "../json-scan.ts";
import { foundBytes, foundNumber, foundScalar, mix, NAME_SEED, ShapeHash } from "./scanner.ts";
import type { FieldFinder, ScanResult, Scanner } from "./scanner.ts";

const STR8 = 0xd9;
const MAP16 = 0xde;

/** By first byte, the size of a value where that byte tells it, and otherwise 0. */
const SIZES = new Uint8Array(256).fill(1, 0, 0x80).fill(1, 0xe0);
for (let length = 0; length < 32; length++) SIZES[0xa0 + length] = 1 + length;
SIZES.set([1, 0, 1, 1], 0xc0);
SIZES.set([5, 9, 2, 3, 5, 9, 2, 3, 5, 9, 3, 4, 6, 10, 18], 0xca);

/** MessagePack maps whose keys are short ASCII strings. */
export class MsgpackScanner implements Scanner {
  readonly #hash = new ShapeHash();

  shapeOf(bytes: Buffer, start: number, end: number): number {
    this.#hash.reset();
    return this.#hash.shapeIf(start < end && isMap(bytes[start]) && this.#mapEnd(bytes, start, end, 1) === end);
  }

  finder(steps: readonly Step[]): FieldFinder {
    const names = steps.map(({ name }) => Buffer.from(name));
    return (bytes, start, end) => {
      let at = start;
      for (let depth = 0; depth < names.length; depth++) {
        if (!isMap(bytes[at])) return "unsure";
        at = findMember(bytes, at, end, names[depth], steps[depth].repeat);
        if (at < 0) return "absent";
      }
      return readValue(bytes, at, end);
    };
  }

  #mapEnd(bytes: Buffer, start: number, end: number, depth: number): number {
    if (depth > MAX_SCANNED_DEPTH) return UNSURE;
    const count = countOf(bytes, start);
    this.#hash.add(count);
    let at = firstMember(bytes, start);
    for (let member = 0; member < count; member++) {
      if (at >= end) return UNSURE;
      const head = bytes[at++];
      if (head >> 5 !== 0b101 && head !== STR8) return UNSURE;
      const length = head === STR8 ? bytes[at++] : head & 0x1f;
      if (!(at + length < end)) return UNSURE;
      let name = NAME_SEED;
      let allBits = 0;
      for (const nameEnd = at + length; at < nameEnd; at++) {
        name = mix(name, bytes[at]);
        allBits |= bytes[at];
      }
      if (allBits >= 0x80) return UNSURE;
      this.#hash.add(name);
      const size = SIZES[bytes[at]];
      if (size > 0) at += size;
      else at = isMap(bytes[at]) ? this.#mapEnd(bytes, at, end, depth + 1) : valueEnd(bytes, at, end, depth);
      if (at < 0) return UNSURE;
    }
    return at;
  }
}

function isMap(head: number): boolean {
  return head >> 4 === 0x8 || head === MAP16;
}

/** Of a map or an array. */
function countOf(bytes: Buffer, start: number): number {
  return bytes[start] < 0xa0 ? bytes[start] & 0xf : (bytes[start + 1] << 8) | bytes[start + 2];
}

function firstMember(bytes: Buffer, start: number): number {
  return start + (bytes[start] < 0xa0 ? 1 : 3);
}

/** It may lie past `end`. Values with a length of four bytes are left to the decoder. */
function valueEnd(bytes: Buffer, start: number, end: number, depth: number): number {
  if (start >= end) return UNSURE;
  const head = bytes[start];
  if (SIZES[head] > 0) return start + SIZES[head];
  if (head === STR8 || head === 0xc4) return start + 2 + (bytes[start + 1] | 0);
  if (head === 0xc7) return start + 3 + (bytes[start + 1] | 0);
  if (head === 0xda || head === 0xc5) return start + 3 + ((bytes[start + 1] << 8) | bytes[start + 2]);
  const isArray = head >> 4 === 0x9 || head === 0xdc;
  if ((!isArray && !isMap(head)) || depth >= MAX_SCANNED_DEPTH) return UNSURE;
  let at = firstMember(bytes, start);
  for (let left = countOf(bytes, start) * (isArray ? 1 : 2); left > 0 && at >= 0; left--) {
    at = valueEnd(bytes, at, end, depth + 1);
  }
  return at;
}

/** Where the member's value begins, or -1. */
function findMember(bytes: Buffer, start: number, end: number, name: Buffer, repeat: number): number {
  let at = firstMember(bytes, start);
  for (let left = countOf(bytes, start), toSkip = repeat; left > 0; left--) {
    const head = bytes[at++];
    const length = head === STR8 ? bytes[at++] : head & 0x1f;
    const isNamed = length === name.length && sameBytes(bytes, at, name, 0, length);
    at += length;
    if (isNamed && toSkip-- === 0) return at;
    const size = SIZES[bytes[at]];
    at = size > 0 ? at + size : valueEnd(bytes, at, end, 0);
  }
  return -1;
}

function readValue(bytes: Buffer, at: number, end: number): ScanResult {
  const head = bytes[at];
  if (head < 0x80 || head >= 0xe0) return foundNumber("integer", (head << 24) >> 24);
  if (head >> 5 === 0b101) return foundBytes("string", at + 1, at + SIZES[head]);
  if (head === STR8) return foundBytes("string", at + 2, at + 2 + bytes[at + 1]);
  if (head === 0xcb) return foundNumber("float", bytes.readDoubleBE(at + 1));
  if (head >= 0xcc && head <= 0xce) return foundNumber("integer", bytes.readUIntBE(at + 1, SIZES[head] - 1));
  if (head >= 0xd0 && head <= 0xd2) return foundNumber("integer", bytes.readIntBE(at + 1, SIZES[head] - 1));
  const value = parseMsgpack(bytes.subarray(at, valueEnd(bytes, at, end, 0)), MAX_SCANNED_DEPTH);
  return isScalar(value) ? foundScalar(value) : "unsure";
}
