import type { Step } from "../../../../shared/message-types/index.ts";
import type { FieldLayout, MessageLayout } from "../../../../shared/message-types/protobuf/layout.ts";
import { MAX_SCANNED_DEPTH, UNSURE } from "../json-scan.ts";
import { askTheDecoder, foundBytes, foundNumber, foundScalar, ShapeHash } from "./scanner.ts";
import type { FieldFinder, ScanResult, Scanner } from "./scanner.ts";

const VARINT = 0;
const FIXED64 = 1;
const DELIMITED = 2;
const FIXED32 = 5;

/** Each message brings its defaults, which count toward the decoder's limit on values. */
const MAX_MESSAGES = 200;
/** A time from 1970 to the year 3000 is always shown as one value. By field number: seconds, then nanoseconds. */
const TIME_LIMITS = [0, 32e9, 1e9];

/** The value that `varintEnd` stepped over last. It is rounded past 2^53. */
const last = { varint: 0.5 };

/** Protobuf whose fields are in order of number, as encoders write them, with no map, group or `Any`. */
export class ProtobufScanner implements Scanner {
  readonly #hash = new ShapeHash();
  #messages = 0;

  constructor(private readonly layout: MessageLayout) {}

  shapeOf(bytes: Buffer, start: number, end: number): number {
    this.#hash.reset();
    this.#messages = 0;
    return this.#hash.shapeIf(this.#isPlain(this.layout, bytes, start, end, 1));
  }

  finder(steps: readonly Step[]): FieldFinder {
    const path: FieldLayout[] = [];
    let layout: MessageLayout | undefined = this.layout;
    for (const { name, repeat } of steps) {
      const field: FieldLayout | undefined = layout?.form === "fields" ? layout.byName.get(name) : undefined;
      if (!field || field.isRepeated || field.isOpaque || repeat > 0) return askTheDecoder;
      path.push(field);
      layout = field.message;
    }
    if (layout) return askTheDecoder;
    const leaf = path.pop()!;
    return (bytes, start, end) => {
      for (const { number } of path) {
        const at = findField(bytes, start, end, number);
        if (at < 0) return "absent";
        start = varintEnd(bytes, at, end);
        end = start + last.varint;
      }
      const at = findField(bytes, start, end, leaf.number);
      if (at >= 0) return readValue(leaf, bytes, at, end);
      return leaf.unsent ? foundScalar(leaf.unsent) : "absent";
    };
  }

  #isPlain(layout: MessageLayout, bytes: Buffer, start: number, end: number, depth: number): boolean {
    if (layout.form === "other" || depth > MAX_SCANNED_DEPTH || ++this.#messages > MAX_MESSAGES) return false;
    const isTime = layout.form === "time";
    let previous = 0;
    let oneofsSeen = 0;
    for (let at = start; at < end;) {
      const valueStart = varintEnd(bytes, at, end);
      if (valueStart < 0 || last.varint < 8 || last.varint >= 2 ** 31) return false;
      const tag = last.varint | 0;
      const number = tag >> 3;
      const wireType = tag & 7;
      at = valueEnd(bytes, valueStart, end, wireType);
      if (at < 0 || at > end || (isTime && !(last.varint < TIME_LIMITS[number]))) return false;
      const field = layout.byNumber[number];
      if (number < previous || (number === previous && !field?.isRepeated)) return false;
      // A field that has a default has its column whether it is sent or not.
      if (!field || (!field.unsent && !field.isRepeated)) this.#hash.add(tag);
      previous = number;
      if (!field) continue;
      if (field.isOpaque || (oneofsSeen & field.oneofBit) !== 0) return false;
      oneofsSeen |= field.oneofBit;
      if (wireType !== field.wireType) {
        if (!field.isRepeated || wireType !== DELIMITED) return false;
        if (!isPacked(bytes, at - last.varint, at, field.wireType)) return false;
      } else if (field.message) {
        if (!this.#isPlain(field.message, bytes, at - last.varint, at, depth + 1)) return false;
        if (!field.isRepeated) this.#hash.add(0);
      }
    }
    return true;
  }
}

function varintEnd(bytes: Buffer, start: number, end: number): number {
  if (start < end && bytes[start] < 0x80) {
    last.varint = bytes[start];
    return start + 1;
  }
  let value = 0;
  for (let at = start, scale = 1; at < end && at < start + 10; at++, scale *= 128) {
    value += (bytes[at] & 0x7f) * scale;
    if (bytes[at] >= 0x80) continue;
    last.varint = value;
    return at + 1;
  }
  return UNSURE;
}

/** It may lie past `end`. */
function valueEnd(bytes: Buffer, start: number, end: number, wireType: number): number {
  if (wireType === FIXED64) return start + 8;
  if (wireType === FIXED32) return start + 4;
  if (wireType !== VARINT && wireType !== DELIMITED) return UNSURE;
  const at = varintEnd(bytes, start, end);
  if (wireType === VARINT || at < 0) return at;
  return last.varint > end - at ? UNSURE : at + (last.varint | 0);
}

function isPacked(bytes: Buffer, start: number, end: number, wireType: number): boolean {
  let at = start;
  while (at >= 0 && at < end) at = valueEnd(bytes, at, end, wireType);
  return at === end;
}

/** Where the field's value begins, or -1. */
function findField(bytes: Buffer, start: number, end: number, number: number): number {
  for (let at = start; at < end;) {
    at = varintEnd(bytes, at, end);
    const tag = last.varint | 0;
    if (tag >> 3 >= number) return tag >> 3 === number ? at : -1;
    at = valueEnd(bytes, at, end, tag & 7);
  }
  return -1;
}

function readValue(field: FieldLayout, bytes: Buffer, start: number, messageEnd: number): ScanResult {
  const end = valueEnd(bytes, start, messageEnd, field.wireType);
  const { varint } = last;
  switch (field.type) {
    case "double":
      return foundNumber("float", bytes.readDoubleLE(start));
    case "string":
      return foundBytes("string", end - varint, end);
    case "int32":
    case "uint32":
      if (varint < 2 ** 31) return foundNumber("integer", varint);
      break;
    case "int64":
    case "uint64":
      if (Number.isSafeInteger(varint)) return foundNumber("integer", varint);
      break;
  }
  return foundScalar(field.read(bytes.subarray(start, end)));
}
