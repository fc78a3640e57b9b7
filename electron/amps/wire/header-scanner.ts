import { viewOf } from "../../../shared/base/bytes.ts";
import { DEFAULT_LIMITS } from "../../../shared/base/limits.ts";
import { Field, FIELDS, type Header } from "./header.ts";
import { ProtocolError } from "./protocol-error.ts";

const SPACE = 0x20;
const QUOTE = 0x22;
const COMMA = 0x2c;
const ZERO = 0x30;
const COLON = 0x3a;
const OPEN_BRACKET = 0x5b;
const BACKSLASH = 0x5c;
const CLOSE_BRACKET = 0x5d;
const OPEN_BRACE = 0x7b;
const CLOSE_BRACE = 0x7d;

// Each entry is a run of integers in one typed array, so that scanning allocates nothing.
const KEY_START = 0;
const KEY_END = 1;
const VALUE_START = 2;
const VALUE_END = 3;
const FORM = 4;
const FIELD = 5;
const ENTRY_SIZE = 6;

const BARE = 0;
const QUOTED = 1;
const ESCAPED = 2;

/** A trie over the known keys: `KEY_TRIE[node * 128 + byte]` is the next node, and node 0 is "unknown". */
const KEY_TRIE = new Uint16Array(512 * 128);
const FIELD_OF_NODE = new Int8Array(512).fill(-1);
const TRIE_ROOT = 1;
let trieSize = 2;
FIELDS.forEach(({ keys }, index) => {
  for (const key of keys) {
    let node = TRIE_ROOT;
    for (const byte of Buffer.from(key)) node = KEY_TRIE[node * 128 + byte] ||= trieSize++;
    FIELD_OF_NODE[node] = index;
  }
});

/** There are more fields than bits, so a few share one. A bit that is clear rules its fields out. */
export function bitsOf(fields: readonly number[]): number {
  return fields.reduce((bits, field) => bits | (1 << field), 0);
}

/** One key and value exactly as on the wire. Offsets of a quoted value exclude its quotes. */
export interface WireField {
  readonly key: string;
  readonly name: keyof Header | undefined;
  readonly text: string;
  readonly quoted: boolean;
  readonly keyStart: number;
  readonly valueStart: number;
  readonly valueEnd: number;
}

/**
 * Finds the fields of one header without decoding them. `JSON.parse` would round 64-bit numbers and
 * cannot tell where the header ends. What it finds is valid until the next `scan`.
 */
export class HeaderScanner {
  /** Whether a quoted value has an escape. */
  hasEscapes = false;
  /** The `bitsOf` the known fields that it has. */
  fieldBits = 0;
  private bytes: Buffer = Buffer.alloc(0);
  private view: DataView = viewOf(this.bytes);
  private entries = new Int32Array(16 * ENTRY_SIZE);
  private used = 0;
  /** Where each field was last seen. A stale value fails the check in `entryOf`, so it needs no reset. */
  private readonly lastEntry = new Int32Array(FIELDS.length);
  /** Each field's last value. A topic or an id comes again and again, and comparing costs less than decoding. */
  private readonly lastText = FIELDS.map(() => "");
  private readonly maxHeaderBytes: number;

  constructor(maxHeaderBytes: number = DEFAULT_LIMITS.maxHeaderBytes) {
    this.maxHeaderBytes = maxHeaderBytes;
  }

  /** Scans the header at `start` and returns the offset just past it. */
  scan(bytes: Buffer, start: number, frameEnd: number): number {
    const end = Math.min(frameEnd, start + this.maxHeaderBytes);
    if (bytes !== this.bytes) this.view = viewOf((this.bytes = bytes));
    this.used = 0;
    this.hasEscapes = false;
    this.fieldBits = 0;
    let at = skipSpace(bytes, start, end);
    if (at >= end || bytes[at] !== OPEN_BRACE) throw notAHeader(bytes, at, end);
    at++;
    for (;;) {
      at = skipSpace(bytes, at, end);
      if (at >= end) break;
      if (bytes[at] === CLOSE_BRACE) return at + 1;
      if (bytes[at] !== QUOTE) throw malformed("a quoted key", at - start);

      const keyStart = ++at;
      let node = TRIE_ROOT;
      for (; at < end && bytes[at] !== QUOTE; at++) {
        const byte = bytes[at];
        node = byte < 128 ? KEY_TRIE[node * 128 + byte] : 0;
        if (byte === BACKSLASH) at++;
      }
      const keyEnd = at;
      at = skipSpace(bytes, at + 1, end);
      if (at >= end) break;
      if (bytes[at] !== COLON) throw malformed("a colon", at - start);
      at = skipSpace(bytes, at + 1, end);
      if (at >= end) break;

      let form = BARE;
      let valueStart = at;
      let valueEnd: number;
      if (bytes[at] === QUOTE) {
        form = QUOTED;
        valueStart = ++at;
        for (at = skipPlainWords(this.view, at, end); at < end && bytes[at] !== QUOTE; at++) {
          if (bytes[at] === BACKSLASH) {
            form = ESCAPED;
            this.hasEscapes = true;
            at++;
          }
        }
        valueEnd = at++;
      } else {
        valueEnd = at = skipBareValue(bytes, at, end);
        if (valueEnd === valueStart) throw malformed("a value", at - start);
      }
      this.add(FIELD_OF_NODE[node], keyStart, keyEnd, valueStart, valueEnd, form);

      at = skipSpace(bytes, at, end);
      if (at >= end) break;
      if (bytes[at] === COMMA) at++;
      else if (bytes[at] !== CLOSE_BRACE) throw malformed("a comma or a closing brace", at - start);
    }
    throw new ProtocolError(
      "bad-header",
      end < frameEnd
        ? `A header is longer than the limit of ${this.maxHeaderBytes} bytes (maxHeaderBytes).`
        : "A header does not end within its frame.",
    );
  }

  /** A handle on a `Field` for the methods below, or -1 if the header lacks it. */
  entryOf(field: number): number {
    if ((this.fieldBits & (1 << field)) === 0) return -1;
    const entry = this.lastEntry[field];
    return entry < this.used && this.entries[entry + FIELD] === field ? entry : -1;
  }

  valueStart(entry: number): number {
    return this.entries[entry + VALUE_START];
  }

  valueEnd(entry: number): number {
    return this.entries[entry + VALUE_END];
  }

  text(entry: number): string {
    const { bytes, lastText } = this;
    const field = this.entries[entry + FIELD];
    const start = this.valueStart(entry);
    const end = this.valueEnd(entry);
    const isRepeated = field >= 0 && spells(bytes, start, end, lastText[field]);
    const raw = isRepeated ? lastText[field] : bytes.toString("utf8", start, end);
    if (field >= 0) lastText[field] = raw;
    return this.entries[entry + FORM] === ESCAPED ? unescapeText(raw) : raw;
  }

  /** The value as a whole number, quoted or bare, or -1 if it is not one. */
  integer(entry: number): number {
    const end = this.valueEnd(entry);
    let at = this.valueStart(entry);
    if (at === end) return -1;
    let value = 0;
    for (; at < end; at++) {
      const digit = this.bytes[at] - ZERO;
      if (digit < 0 || digit > 9) return -1;
      value = value * 10 + digit;
    }
    return value;
  }

  /** Compares the undecoded value with `expected`. */
  equals(entry: number, expected: Uint8Array): boolean {
    const start = this.valueStart(entry);
    if (this.valueEnd(entry) - start !== expected.length) return false;
    for (let index = 0; index < expected.length; index++) {
      if (this.bytes[start + index] !== expected[index]) return false;
    }
    return true;
  }

  /** Decodes the known fields over whatever `target` already holds. A number that is not one is left out. */
  decodeInto<Target extends Header>(target: Target): Target {
    const values = target as Record<string, unknown>;
    for (let entry = 0; entry < this.used; entry += ENTRY_SIZE) {
      const field = this.entries[entry + FIELD];
      if (field < 0) continue;
      const { name, type } = FIELDS[field];
      if (type === "text") {
        const text = this.text(entry);
        values[name] = field === Field.command && text === "p" ? "publish" : text;
        continue;
      }
      const value = this.integer(entry);
      if (value >= 0) values[name] = type === "integer" ? value : BigInt(this.text(entry));
    }
    return target;
  }

  /** Every field, unknown ones included, in wire order and spelling. */
  wireFields(): WireField[] {
    const fields: WireField[] = [];
    for (let entry = 0; entry < this.used; entry += ENTRY_SIZE) {
      const keyStart = this.entries[entry + KEY_START];
      fields.push({
        key: unescapeText(this.bytes.toString("utf8", keyStart, this.entries[entry + KEY_END])),
        name: FIELDS[this.entries[entry + FIELD]]?.name,
        text: this.text(entry),
        quoted: this.entries[entry + FORM] !== BARE,
        keyStart,
        valueStart: this.valueStart(entry),
        valueEnd: this.valueEnd(entry),
      });
    }
    return fields;
  }

  private add(field: number, keyStart: number, keyEnd: number, start: number, end: number, form: number): void {
    const entry = this.used;
    if (entry === this.entries.length) {
      const larger = new Int32Array(entry * 2);
      larger.set(this.entries);
      this.entries = larger;
    }
    const { entries } = this;
    entries[entry + KEY_START] = keyStart;
    entries[entry + KEY_END] = keyEnd;
    entries[entry + VALUE_START] = start;
    entries[entry + VALUE_END] = end;
    entries[entry + FORM] = form;
    entries[entry + FIELD] = field;
    if (field >= 0) {
      this.lastEntry[field] = entry;
      this.fieldBits |= 1 << field;
    }
    this.used = entry + ENTRY_SIZE;
  }
}

/** Whether the bytes are this text, in ASCII. It starts from the end, where keys and bookmarks differ. */
function spells(bytes: Buffer, start: number, end: number, text: string): boolean {
  if (text.length !== end - start) return false;
  for (let at = text.length - 1; at >= 0; at--) {
    const code = text.charCodeAt(at);
    if (code !== bytes[start + at] || code > 0x7f) return false;
  }
  return true;
}

function skipSpace(bytes: Buffer, start: number, end: number): number {
  let at = start;
  while (at < end && bytes[at] <= SPACE) at++;
  return at;
}

/** Passes four bytes at a time, up to the first quote or backslash, or to within three bytes of `end`. */
function skipPlainWords(view: DataView, start: number, end: number): number {
  let at = start;
  for (; at + 4 <= end; at += 4) {
    const word = view.getInt32(at, true);
    // Each difference sets the top bit of the first byte that equals its character.
    const found = (((word ^ 0x22222222) - 0x01010101) | ((word ^ 0x5c5c5c5c) - 0x01010101)) & ~word & 0x80808080;
    if (found !== 0) return at + ((31 - Math.clz32(found & (~found + 1))) >> 3);
  }
  return at;
}

/** Headers are flat, but an unknown key with a nested value is skipped rather than fatal. */
function skipBareValue(bytes: Buffer, start: number, end: number): number {
  let depth = 0;
  let at = start;
  for (; at < end; at++) {
    const byte = bytes[at];
    if (byte >= ZERO && byte < COLON) continue;
    if (byte === OPEN_BRACE || byte === OPEN_BRACKET) depth++;
    else if (depth === 0) {
      if (byte === COMMA || byte === CLOSE_BRACE || byte === QUOTE || byte <= SPACE) break;
    } else if (byte === CLOSE_BRACE || byte === CLOSE_BRACKET) depth--;
    else if (byte === QUOTE) for (at++; at < end && bytes[at] !== QUOTE; at++) if (bytes[at] === BACKSLASH) at++;
  }
  return at;
}

const ESCAPES: Readonly<Record<string, string>> = {
  b: "\b",
  f: "\f",
  n: "\n",
  r: "\r",
  t: "\t",
  '"': '"',
  "/": "/",
  "\\": "\\",
};

/** An escape that JSON lacks, such as `\d` from a peer that does not escape, is kept as it is. */
function unescapeText(raw: string): string {
  return raw.replace(/\\(?:u([\da-fA-F]{4})|(.))/gs, (whole, hex: string | undefined, letter: string) =>
    hex ? String.fromCharCode(parseInt(hex, 16)) : (ESCAPES[letter] ?? whole),
  );
}

function malformed(expected: string, offset: number): ProtocolError {
  return new ProtocolError("bad-header", `A header is malformed: expected ${expected} at byte ${offset}.`);
}

function notAHeader(bytes: Buffer, at: number, end: number): ProtocolError {
  if (at >= end) return new ProtocolError("bad-header", "A frame is empty: it has no header.");
  const looksLegacy = /^(\d+=|<)/.test(bytes.toString("latin1", at, Math.min(end, at + 16)));
  return new ProtocolError(
    "bad-header",
    looksLegacy
      ? "The peer uses a legacy header format (fix, nvfix, xml or soap). Use a port whose protocol is amps."
      : "A frame does not begin with a header, so the peer does not speak the amps protocol.",
  );
}
