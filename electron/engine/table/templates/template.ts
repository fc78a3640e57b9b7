import { viewOf } from "../../../../shared/base/bytes.ts";

/** A packed value is one byte, this flag plus its length, and then its bytes without the quotes. */
export const QUOTED = 0x80;
/** In place of the length: it follows, in two bytes. */
const LONG = 0x7f;
const QUOTE = 0x22;

/** The value that `Template.locate` found last. */
export const located = { start: 0, end: 0, isQuoted: false };

/** The same bytes, to be taken one at a time or several. */
export interface ViewedBytes {
  readonly bytes: Uint8Array;
  readonly view: DataView;
}

/** Where a value lies in a template's sample. */
export type ValueRange = readonly [start: number, end: number];

/**
 * All of a body but its values. The rows of a topic repeat the same names, which are half of their bytes or more, so a
 * body that fits a template is stored as its values alone. It comes back byte for byte. Only a body that the decoder
 * would accept fits.
 */
export abstract class Template {
  /** Set when a table takes it. */
  id = 0;
  protected readonly valueCount: number;
  /** The text around the values, joined. The piece before value `n` starts at `#pieceStarts[n]`; one more follows. */
  readonly #pieces: Buffer;
  readonly #pieceView: DataView;
  readonly #pieceStarts: Int32Array;
  /** For each piece, its first and its last eight bytes as doubles or, if it is shorter, four as integers. */
  readonly #pieceEdges: Float64Array;

  /** The sample has no zero byte outside its values. */
  constructor(
    /** How the body was read, such as `json`. Read in another way, a packed body must be unpacked first. */
    readonly syntax: string,
    readonly shape: number,
    readonly sample: Buffer,
    readonly values: readonly ValueRange[],
  ) {
    const pieces = [...values, [sample.length]].map(([start], nth) => sample.subarray(values[nth - 1]?.[1], start));
    let total = 0;
    this.valueCount = values.length;
    this.#pieceStarts = Int32Array.from([0, ...pieces.map((piece) => (total += piece.length))]);
    this.#pieces = Buffer.concat(pieces);
    this.#pieceView = viewOf(this.#pieces);
    this.#pieceEdges = Float64Array.from(pieces.flatMap(edgesOf));
  }

  /**
   * Writes the body's values to the start of `to`, and returns their length. `NONE` if the body does not fit.
   * It may read a few bytes past `end`.
   */
  abstract pack(body: ViewedBytes, start: number, end: number, to: ViewedBytes): number;

  /** Writes the body as it was to the start of `to`, and returns its length. */
  unpack(packed: Uint8Array, start: number, to: Uint8Array): number {
    const pieces = this.#pieces;
    let out = 0;
    located.end = start;
    for (let value = 0, piece = 0; ; value++) {
      for (const pieceEnd = this.#pieceStarts[value + 1]; piece < pieceEnd;) to[out++] = pieces[piece++];
      if (value === this.valueCount) return out;
      Template.locate(packed, located.end, 0);
      if (located.isQuoted) to[out++] = QUOTE;
      for (let at = located.start; at < located.end; at++) to[out++] = packed[at];
      if (located.isQuoted) to[out++] = QUOTE;
    }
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

  /** The offset after the piece that comes before this value, or -1 if the body has something else at `start`. */
  protected pieceEnd(value: number, body: DataView, start: number, end: number): number {
    const edges = this.#pieceEdges;
    const piece = this.#pieceStarts[value];
    const length = this.#pieceStarts[value + 1] - piece;
    if (start + length > end) return -1;
    if (length >= 8) {
      // Doubles that are equal have the same eight bytes, unless they are zeros, and no piece has a zero byte.
      if (body.getFloat64(start, true) !== edges[2 * value]) return -1;
      if (body.getFloat64(start + length - 8, true) !== edges[2 * value + 1]) return -1;
      for (let done = 8; done < length - 8; done += 8) {
        if (body.getFloat64(start + done, true) !== this.#pieceView.getFloat64(piece + done, true)) return -1;
      }
    } else if (length >= 4) {
      if (body.getInt32(start, true) !== edges[2 * value]) return -1;
      if (body.getInt32(start + length - 4, true) !== edges[2 * value + 1]) return -1;
    } else {
      for (let done = 0; done < length; done++)
        if (body.getUint8(start + done) !== this.#pieces[piece + done]) return -1;
    }
    return start + length;
  }
}

function edgesOf(piece: Buffer): number[] {
  if (piece.length >= 8) return [piece.readDoubleLE(0), piece.readDoubleLE(piece.length - 8)];
  return piece.length >= 4 ? [piece.readInt32LE(0), piece.readInt32LE(piece.length - 4)] : [0, 0];
}

/** Fills in the head of the value that has been written after it, up to `end`. Returns where the next head goes. */
export function finishValue(to: Uint8Array, head: number, end: number, flag: number): number {
  const length = end - head - 1;
  if (length >= LONG) return finishLongValue(to, head, end, flag);
  to[head] = flag | length;
  return end;
}

/** Apart, so that the usual case is small enough to be inlined. */
function finishLongValue(to: Uint8Array, head: number, end: number, flag: number): number {
  const length = end - head - 1;
  to.copyWithin(head + 3, head + 1, end);
  to[head] = flag | LONG;
  to[head + 1] = length >> 8;
  to[head + 2] = length & 0xff;
  return end + 2;
}
