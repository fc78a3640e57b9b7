import { NONE } from "../arrays.ts";
import { findValue, isSoundJson, shapeOf, soundStringEnd, soundValueEnd, stringEnd, UNSURE } from "../json-scan.ts";
import { finishValue, QUOTED, Template, type ValueRange, type ViewedBytes } from "./template.ts";
import type { Packing } from "./templates.ts";

const QUOTE = 0x22;
const COMMA = 0x2c;
const POINT = 0x2e;
const ZERO = 0x30;
const COLON = 0x3a;
const OPEN_BRACE = 0x7b;
const CLOSE_BRACE = 0x7d;
const TOP_BITS = 0x80808080 | 0;

export const JSON_PACKING: Packing = {
  syntax: "json",
  shapeOf,
  templateOf: (sample, shape) =>
    isSoundJson(sample, 0, sample.length) ? new JsonTemplate("json", shape, sample, valuesOf(sample)) : undefined,
};

/** Which value a path of names leads to. Like `findValue`, it may answer `NOT_THERE` or `UNSURE`. */
export function placeInJson({ syntax, sample, values }: Template, path: readonly Uint8Array[]): number {
  const at = syntax === "json" ? findValue(sample, 0, sample.length, path) : UNSURE;
  if (at < 0) return at;
  const place = values.findIndex(([start]) => start === at);
  return place < 0 ? UNSURE : place;
}

class JsonTemplate extends Template {
  pack({ bytes, view }: ViewedBytes, start: number, end: number, { bytes: to, view: toView }: ViewedBytes): number {
    const { valueCount } = this;
    let at = start;
    let out = 0;
    for (let value = 0; ; value++) {
      at = this.pieceEnd(value, view, at, end);
      if (value === valueCount) return at === end ? out : NONE;
      if (at < 0 || at === end || bytes[at] === OPEN_BRACE) return NONE;

      const isQuoted = bytes[at] === QUOTE;
      const first = isQuoted ? at + 1 : at;
      // From an offset in the body to that of its copy.
      const shift = out + 1 - first;
      let last: number;
      if (isQuoted) {
        at = last = copyPlainText(view, first, end, toView, shift);
        if (at >= end || bytes[at] !== QUOTE) last = soundStringEnd(bytes, first, end) - 1;
      } else {
        // Most bare values are plain numbers, which are checked as they are copied.
        at = copyDigits(view, first, end, toView, shift);
        let isPlain = at > first && (bytes[first] !== ZERO || at === first + 1);
        if (at < end && bytes[at] === POINT) {
          const point = at;
          to[point + shift] = POINT;
          at = copyDigits(view, point + 1, end, toView, shift);
          isPlain &&= at > point + 1;
        }
        isPlain &&= at < end && (bytes[at] === COMMA || bytes[at] === CLOSE_BRACE);
        last = isPlain ? at : soundValueEnd(bytes, first, end, 0);
      }
      if (last < at) return NONE;
      for (; at < last; at++) to[at + shift] = bytes[at];
      out = finishValue(to, out, last + shift, isQuoted ? QUOTED : 0);
      if (isQuoted) at++;
    }
  }
}

// These two take four bytes at a time, and so may copy a few too many, and stop a few past `end`. Each sum sets the
// top bit of the first byte that is out of place.

/** Stops at a quote, a backslash, a control character or one that is not ASCII. */
function copyPlainText(from: DataView, start: number, end: number, to: DataView, shift: number): number {
  let at = start;
  for (; at < end; at += 4) {
    const word = from.getInt32(at, true);
    to.setInt32(at + shift, word, true);
    const odd = word | (word - 0x20202020) | ((word ^ 0x22222222) - 0x01010101) | ((word ^ 0x5c5c5c5c) - 0x01010101);
    if ((odd & TOP_BITS) !== 0) return at + firstByteOf(odd & TOP_BITS);
  }
  return at;
}

function copyDigits(from: DataView, start: number, end: number, to: DataView, shift: number): number {
  let at = start;
  for (; at < end; at += 4) {
    const word = from.getInt32(at, true);
    to.setInt32(at + shift, word, true);
    const odd = word | (word - 0x30303030) | (word + 0x46464646);
    if ((odd & TOP_BITS) !== 0) return at + firstByteOf(odd & TOP_BITS);
  }
  return at;
}

/** Which of a word's four bytes has the lowest of these bits. */
function firstByteOf(bits: number): number {
  return (31 - Math.clz32(bits & (~bits + 1))) >> 3;
}

/** `sample` is a valid JSON object. */
function valuesOf(sample: Buffer): ValueRange[] {
  const values: ValueRange[] = [];
  for (let at = 0, isValue = false; at < sample.length;) {
    const byte = sample[at];
    if (isValue && byte > 0x20 && byte !== OPEN_BRACE) {
      // An array is one value, as it is one column.
      const end = soundValueEnd(sample, at, sample.length, 0);
      values.push([at, end]);
      at = end;
    } else at = byte === QUOTE ? stringEnd(sample, at + 1, sample.length) + 1 : at + 1;
    if (byte > 0x20) isValue = byte === COLON;
  }
  return values;
}
