// In a large table, most of a write's time goes on waiting for memory: for the key's place in the index, then for the
// record, then for its place in each lens. Those waits overlap if they are made for many rows at once. So the keys of
// the next messages are guessed from the socket's buffer, and what they lead to is read in advance. Nothing is kept
// of it but a warm cache, so a wrong guess, or stale bytes past the end of a read, cost only time.
import { Words } from "../../../shared/base/words.ts";
import { PREFIX_BYTES, type MessageCursor } from "../../amps/wire/index.ts";
import { hashBytes } from "./key-index.ts";

export const ROWS_AHEAD = 32;
const MAX_HEADER_BYTES = 256;
const QUOTE = 0x22;
const CLOSE_BRACE = 0x7d;

export class LookAhead {
  /** Of the keys that `guess` last found. */
  readonly hashes: Int32Array = new Int32Array(ROWS_AHEAD);
  readonly #words = new Words();
  /** The messages that end after `#from`, and before `#to`, have been guessed. */
  #from = 0;
  #to = 0;

  /** How many keys it found after the cursor's message. 0 while the earlier guesses last. */
  guess(cursor: MessageCursor): number {
    const { bytes, bodyEnd, keyStart, keyEnd } = cursor;
    const isCovered = bytes === this.#words.bytes && bodyEnd > this.#from && bodyEnd < this.#to;
    this.#from = bodyEnd;
    if (isCovered || keyEnd === keyStart) return 0;
    // The next messages most likely have the same header as this one, but for its values.
    const isRecord = cursor.kind === "sow";
    const keyOffset = keyStart - (isRecord ? cursor.recordHeaderStart : cursor.headerStart - PREFIX_BYTES);
    const tailBytes = cursor.bodyStart - keyEnd;
    const limit = bytes.length - Math.abs(keyOffset) - 3 * MAX_HEADER_BYTES;
    const { view } = this.#words.over(bytes);
    let count = 0;
    let at = bodyEnd;
    while (count < ROWS_AHEAD && at < limit && bytes[at + keyOffset - 1] === QUOTE) {
      const start = at + keyOffset;
      const end = nextOf(QUOTE, bytes, start, start + keyEnd - keyStart);
      this.hashes[count++] = hashBytes(view, start, end);
      at = isRecord ? recordEnd(bytes, end, tailBytes) : frameEnd(bytes, at);
    }
    this.#to = at;
    return count;
  }
}

/** It is tried at `likely` first. */
function nextOf(byte: number, bytes: Buffer, start: number, likely: number): number {
  const end = start + MAX_HEADER_BYTES;
  if (likely < end && bytes[likely] === byte) return likely;
  let at = start;
  while (at < end && bytes[at] !== byte) at++;
  return at;
}

function frameEnd(bytes: Buffer, start: number): number {
  return start + PREFIX_BYTES + ((bytes[start + 1] << 16) | (bytes[start + 2] << 8) | bytes[start + 3]);
}

/** A record's header most likely ends with the length of its body. */
function recordEnd(bytes: Buffer, keyEnd: number, tailBytes: number): number {
  const brace = nextOf(CLOSE_BRACE, bytes, keyEnd, keyEnd + tailBytes - 1);
  let length = 0;
  for (let at = brace - 1, scale = 1; scale < 1e6 && bytes[at] >= 0x30 && bytes[at] <= 0x39; at--, scale *= 10) {
    length += (bytes[at] - 0x30) * scale;
  }
  return brace + 1 + length;
}
