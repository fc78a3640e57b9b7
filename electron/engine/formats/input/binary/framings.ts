import { CARRIAGE_RETURN, LINE_FEED } from "../delimited.ts";

/** A message from `start` to `end`, which may lie past the bytes so far; a line break between two; or neither. */
export type Frame =
  | { readonly kind: "message"; readonly start: number; readonly end: number }
  | { readonly kind: "gap"; readonly end: number }
  | { readonly kind: "unfinished" }
  | { readonly kind: "wrong"; readonly why: string };

/** How a binary format marks the end of the message that starts at `at`. */
export type Framing = (bytes: Buffer, at: number, isLast: boolean) => Frame;

const UNFINISHED: Frame = { kind: "unfinished" };
const EMPTY_BSON_BYTES = 5;
const MAX_VARINT_BYTES = 10;

/** `sow` and spark print a line break after each message. */
function lineBreakAt(bytes: Buffer, at: number): Frame | undefined {
  const lineFeed = bytes[at] === CARRIAGE_RETURN ? at + 1 : at;
  return bytes[lineFeed] === LINE_FEED ? { kind: "gap", end: lineFeed + 1 } : undefined;
}

export const bsonFrame: Framing = (bytes, at, isLast) => {
  const lineBreak = lineBreakAt(bytes, at);
  if (at + EMPTY_BSON_BYTES > bytes.length)
    return isLast && lineBreak && !bytes.includes(0, at) ? lineBreak : UNFINISHED;
  // A length may start with 0A too. Then the fifth byte is a field's type, and not the zero that tops the next length.
  if (lineBreak && bytes[at + 4] === 0) return lineBreak;
  const length = bytes.readInt32LE(at);
  if (length < EMPTY_BSON_BYTES) return { kind: "wrong", why: `a BSON document cannot be ${length} bytes long` };
  const end = at + length;
  if (end <= bytes.length && bytes[end - 1] !== 0)
    return { kind: "wrong", why: "the BSON document does not end where its length says" };
  return { kind: "message", start: at, end };
};

/** From C0 on: the bytes that hold a count, the bytes of fixed size, and how many values each counted thing is. */
// prettier-ignore
const MSGPACK_HEADS: readonly (readonly [countBytes: number, fixedBytes: number, valuesEach?: number] | undefined)[] = [
  [0, 0], undefined, [0, 0], [0, 0], // nil, unused, false, true
  [1, 0], [2, 0], [4, 0], [1, 1], [2, 1], [4, 1], // bin, ext
  [0, 4], [0, 8], [0, 1], [0, 2], [0, 4], [0, 8], [0, 1], [0, 2], [0, 4], [0, 8], // float, uint, int
  [0, 2], [0, 3], [0, 5], [0, 9], [0, 17], [1, 0], [2, 0], [4, 0], // fixext, str
  [2, 0, 1], [4, 0, 1], [2, 0, 2], [4, 0, 2], // array, map
];

export const msgpackFrame: Framing = (bytes, start) => {
  const lineBreak = lineBreakAt(bytes, start);
  if (lineBreak) return lineBreak;
  if (bytes[start] === CARRIAGE_RETURN && start + 1 === bytes.length) return UNFINISHED;
  // Any text would read as a run of small numbers.
  if (bytes[start] < 0x80 || bytes[start] >= 0xe0)
    return { kind: "wrong", why: "it is text or a bare number, not a MessagePack record" };
  let at = start;
  for (let values = 1; values > 0; values--) {
    if (at >= bytes.length) return UNFINISHED;
    const head = bytes[at++];
    if (head < 0x80 || head >= 0xe0) continue;
    if (head < 0x90) values += 2 * (head & 0x0f);
    else if (head < 0xa0) values += head & 0x0f;
    else if (head < 0xc0) at += head & 0x1f;
    else {
      const shape = MSGPACK_HEADS[head - 0xc0];
      if (!shape) return { kind: "wrong", why: "MessagePack has no value that starts with C1" };
      const [countBytes, fixedBytes, valuesEach] = shape;
      if (at + countBytes > bytes.length) return UNFINISHED;
      const count = countBytes === 0 ? 0 : bytes.readUIntBE(at, countBytes);
      at += countBytes + fixedBytes;
      if (valuesEach) values += count * valuesEach;
      else at += count;
    }
  }
  return { kind: "message", start, end: at };
};

/** A varint length before each message, as protobuf's `writeDelimitedTo` writes it. */
export const lengthPrefixedFrame: Framing = (bytes, at) => {
  const length = varintAt(bytes, at);
  if (length) return { kind: "message", start: length.end, end: length.end + length.value };
  return at + MAX_VARINT_BYTES > bytes.length
    ? UNFINISHED
    : { kind: "wrong", why: "no length stands before the message" };
};

export function varintAt(bytes: Buffer, start: number): { value: number; end: number } | undefined {
  let value = 0;
  for (let at = start; at < Math.min(bytes.length, start + MAX_VARINT_BYTES); at++) {
    value += (bytes[at] & 0x7f) * 128 ** (at - start);
    if (bytes[at] < 0x80) return { value, end: at + 1 };
  }
  return undefined;
}
