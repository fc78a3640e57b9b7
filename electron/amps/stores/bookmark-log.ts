/** The layout of a logged bookmark store's file: see docs/formats/stores.md. */
import { crc32 } from "node:zlib";
import type { StoreFinding } from "../../../shared/amps/store-report.ts";
import { BookmarkRing, type RingState } from "./bookmark-ring.ts";
import { damage, isZero, PREAMBLE_BYTES, tornTail, type StoreReader } from "./store-file.ts";

/** Offsets within a chunk. Its length is there twice, so that a damaged one cannot pass for a torn tail. */
const CHUNK = { length: 0, inverseLength: 4, crc: 8, timeMs: 12, records: 20 } as const;
const INDEX_BYTES = 6;
const FIRST_BUFFER_BYTES = 64 * 1024;

export const RECORD = { select: 1, state: 2, received: 3, discarded: 4, persisted: 5, purged: 6 } as const;

/** Gathers records into one checksummed chunk. */
export class ChunkWriter {
  #bytes = Buffer.allocUnsafe(FIRST_BUFFER_BYTES);
  #length: number = CHUNK.records;
  #timeMs = 0;

  get bytes(): Buffer {
    return this.#bytes;
  }

  get isEmpty(): boolean {
    return this.#length === CHUNK.records;
  }

  addText(type: number, text: string): void {
    const at = this.#begin(type, 4 + text.length * 3);
    const length = writeText(this.#bytes, at + 4, text);
    this.#bytes.writeUInt32LE(length, at);
    this.#length = at + 4 + length;
  }

  addIndex(type: number, index: number): void {
    const at = this.#begin(type, INDEX_BYTES);
    this.#length = this.#bytes.writeUIntLE(index, at, INDEX_BYTES);
  }

  /** Finishes the chunk at the start of `bytes`, and returns its length. More can be added until `clear`. */
  seal(): number {
    const bytes = this.#bytes;
    bytes.writeInt32LE(this.#length, CHUNK.length);
    bytes.writeInt32LE(~this.#length, CHUNK.inverseLength);
    bytes.writeDoubleLE(this.#timeMs, CHUNK.timeMs);
    const checked = new Uint8Array(bytes.buffer, bytes.byteOffset + CHUNK.timeMs, this.#length - CHUNK.timeMs);
    bytes.writeUInt32LE(crc32(checked), CHUNK.crc);
    return this.#length;
  }

  clear(): void {
    this.#length = CHUNK.records;
  }

  #begin(type: number, mostBytes: number): number {
    if (this.isEmpty) this.#timeMs = Date.now();
    const needed = this.#length + 1 + mostBytes;
    if (needed > this.#bytes.length) this.#bytes = Buffer.concat([this.#bytes], needed * 2);
    this.#bytes[this.#length] = type;
    return this.#length + 1;
  }
}

/** For text as short as a bookmark, a loop is faster than a call into Node. */
function writeText(bytes: Buffer, at: number, text: string): number {
  for (let offset = 0; offset < text.length; offset++) {
    const code = text.charCodeAt(offset);
    if (code > 0x7f) return bytes.write(text, at);
    bytes[at + offset] = code;
  }
  return text.length;
}

export interface BookmarkLogScan {
  readonly rings: Map<string, BookmarkRing>;
  /** Where the good part of the file ends; 0 if even the preamble is incomplete. */
  readonly end: number;
  readonly findings: readonly StoreFinding[];
}

/** Replays the log up to its first fault. Every prefix is a state that the store once had, so nothing is missed. */
export function scanBookmarkLog(file: StoreReader): BookmarkLogScan {
  const bytes = file.read(0, file.size);
  const replay = new LogReplay();
  const stop = (end: number, ...findings: StoreFinding[]): BookmarkLogScan => ({ rings: replay.rings, end, findings });
  const torn = (at: number): BookmarkLogScan =>
    stop(at, tornTail(at, `an unfinished write of ${bytes.length - at} bytes is dropped.`));
  if (bytes.length < PREAMBLE_BYTES) return bytes.length === 0 ? stop(0) : torn(0);

  for (let at = PREAMBLE_BYTES; at < bytes.length;) {
    if (at + CHUNK.records > bytes.length) return torn(at);
    const length = bytes.readInt32LE(at + CHUNK.length);
    const hasLength = length === ~bytes.readInt32LE(at + CHUNK.inverseLength) && length >= CHUNK.records;
    // After a power loss a file can be longer than what reached the disk, and the rest reads as zeros.
    if (hasLength ? at + length > bytes.length : isZero(bytes.subarray(at))) return torn(at);
    if (!hasLength || bytes.readUInt32LE(at + CHUNK.crc) !== crc32(bytes.subarray(at + CHUNK.timeMs, at + length))) {
      const dropped = `the ${bytes.length - at} bytes from there on are dropped, so messages may be delivered again.`;
      return stop(at, damage(at, `an entry fails its checksum; ${dropped}`));
    }
    replay.apply(bytes, at, at + length);
    at += length;
  }
  return stop(bytes.length);
}

class LogReplay {
  readonly rings = new Map<string, BookmarkRing>();
  #subId = "";

  apply(bytes: Buffer, start: number, end: number): void {
    const timeMs = bytes.readDoubleLE(start + CHUNK.timeMs);
    for (let at = start + CHUNK.records; at < end;) {
      const type = bytes[at++];
      if (type === RECORD.discarded) {
        this.rings.get(this.#subId)?.discard(bytes.readUIntLE(at, INDEX_BYTES));
        at += INDEX_BYTES;
        continue;
      }
      const textEnd = at + 4 + bytes.readUInt32LE(at);
      this.#applyText(type, bytes.toString("utf8", at + 4, textEnd), timeMs);
      at = textEnd;
    }
  }

  #applyText(type: number, text: string, timeMs: number): void {
    const subId = this.#subId;
    if (type === RECORD.select) this.#subId = text;
    else if (type === RECORD.state) this.rings.set(subId, new BookmarkRing(subId, JSON.parse(text) as RingState));
    else if (type === RECORD.received) this.rings.get(subId)?.log(text, timeMs);
    else if (type === RECORD.persisted) this.rings.get(subId)?.persisted(text);
    else if (type === RECORD.purged) this.rings.delete(text);
  }
}
