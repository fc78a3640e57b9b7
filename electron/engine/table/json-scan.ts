import { sameBytes } from "./arrays.ts";

// What a table does to every JSON body, done on its bytes. Nothing here checks that the body is valid:
// what is shown always comes from the real decoder.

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

function skipSpace(bytes: Uint8Array, start: number, end: number): number {
  let at = start;
  while (at < end && bytes[at] <= SPACE) at++;
  return at;
}

const MAX_EXACT_DIGITS = 15;
const POWERS_OF_TEN = Array.from({ length: MAX_EXACT_DIGITS + 1 }, (_, power) => 10 ** power);

/** A number of at most 15 digits and no exponent, which a double tells from any other such. Otherwise NaN. */
export function shortNumberAt(bytes: Uint8Array, start: number, end: number): number {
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
  if (digits === 0 || digits > MAX_EXACT_DIGITS || (at < end && (bytes[at] | 0x20) === 0x65)) return NaN;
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
