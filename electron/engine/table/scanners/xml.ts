import { tryDecodeUtf8, viewOf } from "../../../../shared/base/bytes.ts";
import { XML_TEXT, type Step } from "../../../../shared/message-types/index.ts";
import { sameBytes } from "../arrays.ts";
import { UNSURE } from "../json-scan.ts";
import { askTheDecoder, foundBytes, mix, NAME_SEED, ShapeHash } from "./scanner.ts";
import type { FieldFinder, ScanResult, Scanner } from "./scanner.ts";

const SPACE = 0x20;
const BANG = 0x21;
const AMPERSAND = 0x26;
const SLASH = 0x2f;
const OPEN = 0x3c;
const EQUALS = 0x3d;
const CLOSE = 0x3e;
const QUESTION = 0x3f;
const CLOSE_BRACKET = 0x5d;

const ENTITIES = ["&amp;", "&lt;", "&gt;", "&quot;", "&apos;"].map((entity) => Buffer.from(entity));
/** One version of XML or another refuses these, or reads them as the end of a line. */
const DOUBTFUL_CHARACTER = /[\x7f-\x9f\u2028\ufffe\uffff]/;

/** The ASCII characters that mean nothing but themselves, in a tag, a value or text. */
const IS_PLAIN = new Uint8Array(256).fill(1, SPACE + 1, 0x7f);
for (const char of `<>&"'`) IS_PLAIN[char.charCodeAt(0)] = 0;

/** XML in UTF-8, without comments, CDATA, a DOCTYPE or numbered characters. */
export class XmlScanner implements Scanner {
  readonly #hash = new ShapeHash();
  #isAscii = true;
  #viewed: Uint8Array = new Uint8Array();
  #view = viewOf(this.#viewed);

  shapeOf(bytes: Buffer, start: number, end: number): number {
    if (start === end || bytes[start] !== OPEN) return UNSURE;
    if (bytes !== this.#viewed) this.#view = viewOf((this.#viewed = bytes));
    this.#hash.reset();
    this.#isAscii = true;
    let at = start;
    while (at >= 0 && at < end) {
      const kind = bytes[at + 1];
      if (kind === BANG || (kind === QUESTION && at > start)) return UNSURE;
      at = this.#tagEnd(bytes, at + 1, end, kind === QUESTION);
      if (at >= 0) at = this.#textEnd(bytes, at, end, OPEN);
    }
    return this.#hash.shapeIf(at === end && (this.#isAscii || isPlainUtf8(bytes.subarray(start, end))));
  }

  finder(steps: readonly Step[]): FieldFinder {
    const last = steps[steps.length - 1];
    const isAttribute = steps.length > 1 && last.name.startsWith("@") && last.repeat === 0;
    const isOwnText = steps.length > 1 && last.name === XML_TEXT && last.repeat === 0;
    const elements = isAttribute || isOwnText ? steps.slice(0, -1) : steps;
    if (elements.some(({ name }) => !/^[\p{L}_][\p{L}\d_.:-]*$/u.test(name))) return askTheDecoder;
    const names = elements.map(({ name }) => Buffer.from(name));
    const attribute = Buffer.from(last.name.slice(1));
    return (bytes, start, end) => {
      let nameEnd = start;
      let content = bytes[start + 1] === QUESTION ? tagEnd(bytes, start) : start;
      for (let depth = 0; depth < names.length; depth++) {
        if (depth > 0 && bytes[content - 2] === SLASH) return "absent";
        nameEnd = findChild(bytes, content, end, names[depth], elements[depth].repeat);
        if (nameEnd < 0) return "absent";
        content = tagEnd(bytes, nameEnd);
      }
      if (isAttribute) return findAttribute(bytes, nameEnd, content, attribute);
      const hasAttributes = nextOf(bytes, nameEnd, content, EQUALS) < content;
      const isEmpty = bytes[content - 2] === SLASH;
      const textEnd = isEmpty ? content : nextOf(bytes, content, end, OPEN);
      if (!isEmpty && bytes[textEnd + 1] !== SLASH) return isOwnText ? "unsure" : "absent";
      // The text of an element with attributes is a field inside it. That of any other is the element's value.
      if (hasAttributes !== isOwnText || (isOwnText && textEnd === content)) return "absent";
      return plainText(bytes, content, textEnd);
    };
  }

  #tagEnd(bytes: Buffer, start: number, end: number, isDeclaration: boolean): number {
    const view = this.#view;
    const isClosing = bytes[start] === SLASH;
    let name = isClosing ? ~NAME_SEED : NAME_SEED;
    let at = isClosing ? start + 1 : start;
    // Most of a body is its names, so letters are taken four at a time.
    for (; at + 4 <= end; at += 4) {
      const word = view.getInt32(at, true);
      if ((word & 0xc0c0c0c0) !== 0x40404040) break;
      name = mix(name, word);
      name ^= name >>> 15;
    }
    while (at < end) {
      const byte = bytes[at++];
      name = mix(name, byte);
      if (IS_PLAIN[byte] === 1) continue;
      if (byte === CLOSE) {
        this.#hash.add(name);
        // Another instruction than the declaration may hold anything, so it is not followed.
        return isDeclaration && bytes.toString("latin1", start, start + 5) !== "?xml " ? UNSURE : at;
      }
      if (byte >= 0x7f) this.#isAscii = false;
      else if (isQuote(byte) && !isDeclaration) {
        at = this.#textEnd(bytes, at, end, byte);
        if (at++ < 0) return UNSURE;
      }
    }
    return UNSURE;
  }

  /** Steps over text or an attribute's value. Whether text is there, and is more than layout, is part of the shape. */
  #textEnd(bytes: Buffer, start: number, end: number, stop: number): number {
    let blanks = 0;
    let at = start;
    for (; at < end; at++) {
      const byte = bytes[at];
      if (IS_PLAIN[byte] === 1) continue;
      if (byte === stop) break;
      if (byte === SPACE || byte === 0x0a || byte === 0x0d || byte === 0x09) blanks++;
      else if (byte >= 0x7f) this.#isAscii = false;
      else if (byte < SPACE || byte === OPEN) return UNSURE;
      else if (byte === CLOSE && bytes[at - 1] === CLOSE_BRACKET) return UNSURE;
      else if (byte === AMPERSAND && !isEntity(bytes, at)) return UNSURE;
    }
    if (stop === OPEN && at > start) this.#hash.add(at - start > blanks ? 2 : 1);
    return at;
  }
}

function isEntity(bytes: Buffer, at: number): boolean {
  return ENTITIES.some((entity) => sameBytes(bytes, at, entity, 0, entity.length));
}

function isPlainUtf8(body: Buffer): boolean {
  const text = tryDecodeUtf8(body);
  return text !== undefined && !DOUBTFUL_CHARACTER.test(text);
}

function isQuote(byte: number): boolean {
  return byte === 0x22 || byte === 0x27;
}

function nextOf(bytes: Buffer, start: number, end: number, byte: number): number {
  let at = start;
  while (at < end && bytes[at] !== byte) at++;
  return at;
}

/** The offset after the `>` of the tag that `start` lies in. */
function tagEnd(bytes: Buffer, start: number): number {
  for (let at = start; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte > CLOSE) continue;
    if (byte === CLOSE) return at + 1;
    if (isQuote(byte)) at = nextOf(bytes, at + 1, bytes.length, byte);
  }
  return bytes.length;
}

/** Where the name ends in the opening tag of a child of the element whose content begins at `start`, or -1. */
function findChild(bytes: Buffer, start: number, end: number, name: Buffer, repeat: number): number {
  for (let at = start, depth = 0, toSkip = repeat; ;) {
    at = nextOf(bytes, at, end, OPEN) + 1;
    if (at >= end) return -1;
    if (bytes[at] === SLASH) {
      if (depth-- === 0) return -1;
      continue;
    }
    const nameEnd = at + name.length;
    if (depth === 0 && nameEnd < end && endsName(bytes[nameEnd]) && sameBytes(bytes, at, name, 0, name.length)) {
      if (toSkip-- === 0) return nameEnd;
    }
    const nameStart = at;
    while (at < end && (bytes[at] > CLOSE || !endsName(bytes[at]))) at++;
    const nameLength = at - nameStart;
    at = bytes[at] === CLOSE ? at + 1 : tagEnd(bytes, at);
    if (bytes[at - 2] === SLASH) continue;
    at = nextOf(bytes, at, end, OPEN);
    // An element with no children closes with the name that it opened with, which need not be read again.
    if (bytes[at + 1] === SLASH) at += nameLength + 3;
    else depth++;
  }
}

function endsName(byte: number): boolean {
  return byte === CLOSE || byte <= SPACE || byte === SLASH;
}

function findAttribute(bytes: Buffer, start: number, end: number, name: Buffer): ScanResult {
  for (let at = start; ;) {
    while (bytes[at] <= SPACE) at++;
    const nameStart = at;
    while (at < end && bytes[at] > SPACE && bytes[at] !== EQUALS) at++;
    const isNamed = at - nameStart === name.length && sameBytes(bytes, nameStart, name, 0, name.length);
    while (at < end && !isQuote(bytes[at])) at++;
    if (at >= end) return "absent";
    const valueEnd = nextOf(bytes, at + 1, end, bytes[at]);
    if (isNamed) return plainText(bytes, at + 1, valueEnd);
    at = valueEnd + 1;
  }
}

/** The decoder replaces entities, and some white space. */
function plainText(bytes: Buffer, start: number, end: number): ScanResult {
  for (let at = start; at < end; at++) if (bytes[at] < SPACE || bytes[at] === AMPERSAND) return "unsure";
  return foundBytes("text", start, end);
}
