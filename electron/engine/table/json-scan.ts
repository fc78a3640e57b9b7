import { isUtf8 } from "node:buffer";
import { sameBytes } from "./arrays.ts";

// What a table does to every JSON body, done on its bytes. Only the functions with "sound" in their names
// check that it is valid.

const SPACE = 0x20;
const QUOTE = 0x22;
const COMMA = 0x2c;
const COLON = 0x3a;
const BACKSLASH = 0x5c;
const OPEN_BRACKET = 0x5b;
const CLOSE_BRACKET = 0x5d;
const OPEN_BRACE = 0x7b;
const CLOSE_BRACE = 0x7d;

const IS_STRUCTURE = new Uint8Array(256);
for (const byte of [COMMA, OPEN_BRACKET, CLOSE_BRACKET, OPEN_BRACE, CLOSE_BRACE]) IS_STRUCTURE[byte] = 1;

/** A 53-bit hash of a body's names and nesting, without its values: bodies of one shape have the same columns. */
export function shapeOf(bytes: Uint8Array, start: number, end: number): number {
  let low = 0x811c9dc5 | 0;
  let high = 0x1b873593;
  let sawValue = 0;
  let textStart = start;
  let textEnd = start;
  for (let at = start; at < end;) {
    const byte = bytes[at++];
    if (byte === QUOTE) {
      textStart = at;
      textEnd = stringEnd(bytes, at, end);
      at = textEnd + 1;
      sawValue = 256;
    } else if (byte === COLON) {
      for (; textStart < textEnd; textStart++) low = Math.imul(low ^ bytes[textStart], 0x01000193);
      high = Math.imul((high ^ low) + (high >>> 15), 0x2c1b3c6d);
      sawValue = 0;
    } else if (IS_STRUCTURE[byte] === 1) {
      low = Math.imul(low ^ (byte + sawValue + 512), 0x01000193);
      sawValue = 0;
    } else if (byte > SPACE) sawValue = 256;
  }
  return (low >>> 0) * 2 ** 21 + (high >>> 11);
}

export const NOT_THERE = -1;
/** The scanner cannot tell: ask the decoder. */
export const UNSURE = -2;

/** Where the value at a path of names begins. */
export function findValue(bytes: Uint8Array, start: number, end: number, path: readonly Uint8Array[]): number {
  let at = skipSpace(bytes, start, end);
  for (let depth = 0; depth < path.length && at >= 0; depth++) {
    if (at >= end || bytes[at] !== OPEN_BRACE) return UNSURE;
    at = findMember(bytes, at + 1, end, path[depth]);
  }
  return at;
}

function findMember(bytes: Uint8Array, start: number, end: number, name: Uint8Array): number {
  for (let at = skipSpace(bytes, start, end); at < end;) {
    if (bytes[at] === CLOSE_BRACE) return NOT_THERE;
    if (bytes[at] !== QUOTE) return UNSURE;
    const nameStart = at + 1;
    const nameEnd = stringEnd(bytes, nameStart, end);
    if (nameEnd - nameStart >= name.length && hasEscape(bytes, nameStart, nameEnd)) return UNSURE;
    at = skipSpace(bytes, nameEnd + 1, end);
    if (at >= end || bytes[at] !== COLON) return UNSURE;
    at = skipSpace(bytes, at + 1, end);
    if (at >= end) return UNSURE;
    if (nameEnd - nameStart === name.length && sameBytes(bytes, nameStart, name, 0, name.length)) return at;
    at = valueEnd(bytes, at, end);
    if (at < end && bytes[at] === COMMA) at = skipSpace(bytes, at + 1, end);
  }
  return UNSURE;
}

/** The offset of the comma or bracket that follows the value at `start`. */
export function valueEnd(bytes: Uint8Array, start: number, end: number): number {
  let depth = 0;
  for (let at = start; at < end; at++) {
    const byte = bytes[at];
    if (byte === QUOTE) at = stringEnd(bytes, at + 1, end);
    else if (IS_STRUCTURE[byte] === 0) continue;
    else if (byte === OPEN_BRACE || byte === OPEN_BRACKET) depth++;
    else if (depth === 0) return at;
    else if (byte !== COMMA) depth--;
  }
  return end;
}

/** The offset of the closing quote, or `end`. */
export function stringEnd(bytes: Uint8Array, start: number, end: number): number {
  for (let at = start; at < end; at++) {
    const byte = bytes[at];
    if (byte === QUOTE) return at;
    if (byte === BACKSLASH) at++;
  }
  return end;
}

export function skipSpace(bytes: Uint8Array, start: number, end: number): number {
  let at = start;
  while (at < end && bytes[at] <= SPACE) at++;
  return at;
}

const MAX_EXACT_DIGITS = 15;
const POWERS_OF_TEN = Array.from({ length: MAX_EXACT_DIGITS + 1 }, (_, power) => 10 ** power);

/**
 * A number of at most 15 digits and no exponent, which a double tells from any other such. Otherwise NaN.
 * With `fillsRange`, nothing may follow it.
 */
export function shortNumberAt(bytes: Uint8Array, start: number, end: number, fillsRange = false): number {
  const negative = bytes[start] === 0x2d;
  let at = negative ? start + 1 : start;
  let value = 0;
  let digits = 0;
  let wholeDigits = -1;
  for (; at < end; at++) {
    const digit = bytes[at] - 0x30;
    if (digit >= 0 && digit <= 9) {
      value = value * 10 + digit;
      digits++;
    } else if (bytes[at] === 0x2e && wholeDigits < 0) wholeDigits = digits;
    else break;
  }
  if (digits === 0 || digits > MAX_EXACT_DIGITS || (at < end && (fillsRange || (bytes[at] | 0x20) === 0x65)))
    return NaN;
  if (wholeDigits >= 0) value /= POWERS_OF_TEN[digits - wholeDigits];
  return negative ? -value : value;
}

/** The end of the bare word, such as a number or `null`, at `start`. */
export function wordEnd(bytes: Uint8Array, start: number, end: number): number {
  let at = start;
  while (at < end && bytes[at] > SPACE && IS_STRUCTURE[bytes[at]] === 0) at++;
  return at;
}

export function hasEscape(bytes: Uint8Array, start: number, end: number): boolean {
  for (let at = start; at < end; at++) if (bytes[at] === BACKSLASH) return true;
  return false;
}

/** A body that nests deeper is left to the decoder. */
export const MAX_SCANNED_DEPTH = 16;

const WORDS = ["true", "false", "null"].map((word) => Buffer.from(word));
const ESCAPE = /^(?:["\\/bfnrt]|u[\da-fA-F]{4})/;

/** True only for a body that the decoder accepts. */
export function isSoundJson(bytes: Uint8Array, start: number, end: number): boolean {
  const at = soundValueEnd(bytes, skipSoundSpace(bytes, start, end), end, 0);
  return at >= 0 && skipSoundSpace(bytes, at, end) === end;
}

/** The offset after the value at `start`, or `UNSURE` if it may not be valid. */
export function soundValueEnd(bytes: Uint8Array, start: number, end: number, depth: number): number {
  if (start >= end) return UNSURE;
  const byte = bytes[start];
  if (byte === QUOTE) return soundStringEnd(bytes, start + 1, end);
  if (byte <= 0x39) return soundNumberEnd(bytes, start, end);
  if (byte === OPEN_BRACE || byte === OPEN_BRACKET) return soundMembersEnd(bytes, start, end, depth + 1);
  for (const word of WORDS) {
    if (start + word.length <= end && sameBytes(bytes, start, word, 0, word.length)) return start + word.length;
  }
  return UNSURE;
}

function soundMembersEnd(bytes: Uint8Array, start: number, end: number, depth: number): number {
  if (depth > MAX_SCANNED_DEPTH) return UNSURE;
  const close = bytes[start] === OPEN_BRACE ? CLOSE_BRACE : CLOSE_BRACKET;
  let at = skipSoundSpace(bytes, start + 1, end);
  if (at < end && bytes[at] === close) return at + 1;
  for (;;) {
    if (close === CLOSE_BRACE) {
      at = bytes[at] === QUOTE ? soundStringEnd(bytes, at + 1, end) : UNSURE;
      if (at < 0) return UNSURE;
      at = skipSoundSpace(bytes, at, end);
      if (bytes[at] !== COLON) return UNSURE;
      at = skipSoundSpace(bytes, at + 1, end);
    }
    at = soundValueEnd(bytes, at, end, depth);
    if (at < 0) return UNSURE;
    at = skipSoundSpace(bytes, at, end);
    if (at >= end) return UNSURE;
    if (bytes[at] !== COMMA) return bytes[at] === close ? at + 1 : UNSURE;
    at = skipSoundSpace(bytes, at + 1, end);
  }
}

/** From after the opening quote to after the closing one. */
export function soundStringEnd(bytes: Uint8Array, start: number, end: number): number {
  let allBits = 0;
  for (let at = start; at < end; at++) {
    const byte = bytes[at];
    if (byte === QUOTE) return allBits < 0x80 || isUtf8(bytes.subarray(start, at)) ? at + 1 : UNSURE;
    if (byte < SPACE) return UNSURE;
    if (byte === BACKSLASH) {
      at++;
      if (!ESCAPE.test(String.fromCharCode(bytes[at], bytes[at + 1], bytes[at + 2], bytes[at + 3], bytes[at + 4])))
        return UNSURE;
    }
    allBits |= byte;
  }
  return UNSURE;
}

function soundNumberEnd(bytes: Uint8Array, start: number, end: number): number {
  const first = bytes[start] === 0x2d ? start + 1 : start;
  let at = digitsEnd(bytes, first, end);
  if (at < 0 || (bytes[first] === 0x30 && at > first + 1)) return UNSURE;
  if (at < end && bytes[at] === 0x2e) at = digitsEnd(bytes, at + 1, end);
  if (at < 0 || at === end || (bytes[at] | 0x20) !== 0x65) return at;
  const isSigned = bytes[at + 1] === 0x2b || bytes[at + 1] === 0x2d;
  return digitsEnd(bytes, at + (isSigned ? 2 : 1), end);
}

/** `UNSURE` if there is no digit. */
function digitsEnd(bytes: Uint8Array, start: number, end: number): number {
  let at = start;
  while (at < end && bytes[at] >= 0x30 && bytes[at] <= 0x39) at++;
  return at > start ? at : UNSURE;
}

function skipSoundSpace(bytes: Uint8Array, start: number, end: number): number {
  let at = start;
  while (at < end && (bytes[at] === SPACE || bytes[at] === 0x0a || bytes[at] === 0x0d || bytes[at] === 0x09)) at++;
  return at;
}
