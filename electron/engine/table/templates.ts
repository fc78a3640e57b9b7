import { NONE } from "./arrays.ts";
import { findValue, isSoundJson, shapeOf, soundStringEnd, soundValueEnd, stringEnd, UNSURE } from "./json-scan.ts";
import { Words } from "./words.ts";

/** In a larger body the names are seldom the bulk, and one native copy is faster. */
const MAX_PACKED_BODY_BYTES = 8192;
const MAX_TEMPLATES = 1024;

const QUOTE = 0x22;
const OPEN_BRACE = 0x7b;
const BACKSLASH = 0x5c;
const IS_PLAIN_TEXT = new Uint8Array(256).fill(1, 0x20, 0x80);
IS_PLAIN_TEXT[QUOTE] = IS_PLAIN_TEXT[BACKSLASH] = 0;
/** A packed value is one byte, this flag plus its length, and then its bytes without the quotes. */
const QUOTED = 0x80;
/** In place of the length: it follows, in two bytes. */
const LONG = 0x7f;

/** The value that `Template.locate` found last. */
export const located = { start: 0, end: 0, isQuoted: false };

/**
 * All of a JSON body but its values. The rows of a topic repeat the same names, which are half of their bytes, so a
 * body that fits a template is stored as its values alone. It comes back byte for byte. Only valid JSON fits.
 */
export class Template {
  /** The text around the values, joined. The piece before value `n` ends at `#pieceEnds[n]`; one more follows. */
  readonly #pieces = new Words();
  readonly #pieceEnds: Int32Array;
  readonly #sample: Buffer;
  readonly #valueStarts: number[] = [];

  /** `body` is a valid JSON object. */
  constructor(
    readonly id: number,
    readonly shape: number,
    body: Uint8Array,
  ) {
    const sample = (this.#sample = Buffer.from(new Uint8Array(body).buffer));
    const pieces: Buffer[] = [];
    let pieceStart = 0;
    for (let at = 0, isValue = false; at < sample.length;) {
      const byte = sample[at];
      if (isValue && byte > 0x20 && byte !== OPEN_BRACE) {
        pieces.push(sample.subarray(pieceStart, at));
        this.#valueStarts.push(at);
        // An array is one value, as it is one column.
        at = pieceStart = soundValueEnd(sample, at, sample.length, 0);
      } else at = byte === QUOTE ? stringEnd(sample, at + 1, sample.length) + 1 : at + 1;
      if (byte > 0x20) isValue = byte === 0x3a;
    }
    pieces.push(sample.subarray(pieceStart));
    let total = 0;
    this.#pieceEnds = Int32Array.from(pieces, (piece) => (total += piece.length));
    this.#pieces.over(Buffer.concat(pieces));
  }

  /** Writes the body's values to the start of `to`, and returns their length. `NONE` if the body does not fit. */
  pack(body: Words, start: number, end: number, to: Uint8Array): number {
    const { bytes } = body;
    const pieces = this.#pieces;
    const pieceEnds = this.#pieceEnds;
    const last = pieceEnds.length - 1;
    const isPlain = IS_PLAIN_TEXT;
    let at = start;
    let out = 0;
    for (let value = 0, piece = 0; ; value++) {
      const pieceBytes = pieceEnds[value] - piece;
      if (at + pieceBytes > end || !body.equals(at, pieces, piece, pieceBytes)) return NONE;
      at += pieceBytes;
      piece += pieceBytes;
      if (value === last) return at === end ? out : NONE;
      if (at === end || bytes[at] === OPEN_BRACE) return NONE;

      const head = out++;
      const isQuoted = bytes[at] === QUOTE;
      if (isQuoted) {
        const first = ++at;
        for (let byte = bytes[at]; at < end && isPlain[byte] === 1; byte = bytes[++at]) to[out++] = byte;
        const stop = at < end && bytes[at] === QUOTE ? at + 1 : soundStringEnd(bytes, first, end);
        if (stop < 0) return NONE;
        while (at < stop - 1) to[out++] = bytes[at++];
        at = stop;
      } else {
        // Most bare values are whole numbers, which are checked as they are copied.
        const first = at;
        for (let byte = bytes[at]; at < end && byte >= 0x30 && byte <= 0x39; byte = bytes[++at]) to[out++] = byte;
        const isWhole = at > first && bytes[first] !== 0x30 && bytes[at] === 0x2c;
        const stop = isWhole ? at : soundValueEnd(bytes, first, end, 0);
        if (stop < at) return NONE;
        while (at < stop) to[out++] = bytes[at++];
      }
      const length = out - head - 1;
      to[head] = (isQuoted ? QUOTED : 0) | Math.min(length, LONG);
      if (length < LONG) continue;
      to.copyWithin(head + 3, head + 1, out);
      to[head + 1] = length >> 8;
      to[head + 2] = length & 0xff;
      out += 2;
    }
  }

  /** Writes the body as it was to the start of `to`, and returns its length. */
  unpack(packed: Uint8Array, start: number, to: Uint8Array): number {
    let out = 0;
    located.end = start;
    for (let value = 0, piece = 0; ; value++) {
      while (piece < this.#pieceEnds[value]) to[out++] = this.#pieces.bytes[piece++];
      if (value === this.#pieceEnds.length - 1) return out;
      Template.locate(packed, located.end, 0);
      if (located.isQuoted) to[out++] = QUOTE;
      for (let at = located.start; at < located.end; at++) to[out++] = packed[at];
      if (located.isQuoted) to[out++] = QUOTE;
    }
  }

  /** Which value a path of names leads to. Like `findValue`, it may answer `NOT_THERE` or `UNSURE`. */
  placeOf(path: readonly Uint8Array[]): number {
    const at = findValue(this.#sample, 0, this.#sample.length, path);
    if (at < 0) return at;
    return this.#valueStarts.includes(at) ? this.#valueStarts.indexOf(at) : UNSURE;
  }

  /** Finds one value of a packed body, and leaves it in `located`. */
  static locate(packed: Uint8Array, start: number, place: number): void {
    for (let at = start, value = 0; ; value++) {
      const head = packed[at++];
      let length = head & LONG;
      if (length === LONG) length = (packed[at++] << 8) | packed[at++];
      if (value === place) {
        located.start = at;
        located.end = at + length;
        located.isQuoted = head >= QUOTED;
        return;
      }
      at += length;
    }
  }
}

/**
 * The templates of one table. Id 0 stands for a body that is stored as it came. So does an id past the templates',
 * which is the mark of a schema that has found the body sound.
 */
export class Templates {
  /** Where `pack` leaves the values. At worst a value's length takes as many bytes as the value. */
  readonly packed = Buffer.alloc(2 * MAX_PACKED_BODY_BYTES);
  packedLength = 0;
  /** Of the body that `pack` saw last, whether it fitted a template or not. */
  shape = 0;
  readonly #unpacked = Buffer.alloc(MAX_PACKED_BODY_BYTES);
  readonly #body = new Words();
  readonly #all: Template[] = [];
  readonly #byShape = new Map<number, Template>();
  #last: Template | undefined;
  #lastMark = MAX_TEMPLATES;

  /** A mark that no stored body has yet, or undefined if a record's two bytes for it have run out. */
  newMark(): number | undefined {
    return this.#lastMark < 0xffff ? ++this.#lastMark : undefined;
  }

  get(id: number): Template | undefined {
    return id === 0 || id > MAX_TEMPLATES ? undefined : this.#all[id - 1];
  }

  /** Returns the id of the template that the body fits. */
  pack(bytes: Uint8Array, start: number, end: number): number {
    const isSmall = end - start <= MAX_PACKED_BODY_BYTES;
    let template = this.#last;
    if (template && isSmall && this.#fits(template, bytes, start, end)) {
      this.shape = template.shape;
      return template.id;
    }
    this.shape = shapeOf(bytes, start, end);
    template = this.#byShape.get(this.shape);
    if (!template || !isSmall || !this.#fits(template, bytes, start, end)) return 0;
    this.#last = template;
    return template.id;
  }

  /** Borrowed until the next call. */
  unpack(template: Template, packed: Uint8Array, start: number): Buffer {
    return this.#unpacked.subarray(0, template.unpack(packed, start, this.#unpacked));
  }

  /** `body` is a valid JSON object. Later bodies of its shape and spacing will be packed. */
  learn(body: Uint8Array, shape: number): void {
    if (body.length > MAX_PACKED_BODY_BYTES || this.#all.length === MAX_TEMPLATES || this.#byShape.has(shape)) return;
    if (!isSoundJson(body, 0, body.length)) return;
    const template = new Template(this.#all.length + 1, shape, body);
    this.#all.push(template);
    this.#byShape.set(shape, template);
  }

  #fits(template: Template, bytes: Uint8Array, start: number, end: number): boolean {
    return (this.packedLength = template.pack(this.#body.over(bytes), start, end, this.packed)) !== NONE;
  }
}
