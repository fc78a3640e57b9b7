import { Field, HeaderScanner, PREFIX_BYTES } from "../wire/index.ts";

/** Where bytes lie in the file: pairs of offset and length. */
export type Extents = readonly number[];

export interface FinderListener {
  /** A frame with its prefix. The bytes and the extents are valid only during the call. */
  frame(bytes: Buffer, start: number, end: number, extents: Extents, timeUs: number): void;
  /** Bytes that belong to no whole frame. `extents` covers only the first of a long run. */
  unframed(length: number, extents: Extents, timeUs: number): void;
}

const COMMANDS = new Set(
  `logon heartbeat ack p publish delta_publish subscribe delta_subscribe sow sow_and_subscribe sow_and_delta_subscribe
   unsubscribe sow_delete flush oof group_begin group_end`.split(/\s+/),
);
const OPEN_BRACE = 0x7b;
const SPACE = 0x20;
/** How much of a header is read to decide whether a frame starts there. */
const PROBE_BYTES = 4096;
const MAX_UNFRAMED_SAMPLE_BYTES = 64 * 1024;
const MAX_IDLE_BUFFER_BYTES = 256 * 1024;
const NO_BYTES: Buffer = Buffer.alloc(0);
const scanner = new HeaderScanner();

/**
 * Cuts one direction of a captured stream into frames. Unlike a client's reader it never gives up: where the
 * stream starts mid-frame, has a hole or turns to nonsense, it hunts for the next length prefix and AMPS header.
 */
export class FrameFinder {
  /** "boundary": a frame should start here, but none has proved that this is AMPS. */
  #mode: "boundary" | "framed" | "hunting" = "hunting";
  /** What is left of a frame that had a hole in it. */
  #bytesToSkip = 0;
  #buffer = NO_BYTES;
  #buffered = 0;
  /** Where the bytes not yet consumed lie in the file, from `#extentAt` on. */
  #extents: number[] = [];
  #extentAt = 0;
  readonly #single = [0, 0];
  #unframedBytes = 0;
  #unframedExtents: number[] = [];
  #timeUs = 0;

  constructor(
    private readonly listener: FinderListener,
    private readonly maxFrameBytes: number,
  ) {}

  /** The start of a frame that is not yet whole. */
  get pending(): Buffer {
    return this.#buffer.subarray(0, this.#buffered);
  }

  /** The next byte is the first of the stream. */
  startAtBoundary(): void {
    this.#mode = "boundary";
  }

  /** `fileOffset` is where `bytes[0]` lies in the file. */
  data(bytes: Buffer, start: number, end: number, fileOffset: number, timeUs: number): void {
    this.#timeUs = timeUs;
    this.#extents.push(fileOffset + start, end - start);
    if (this.#buffered === 0) {
      const rest = this.#cut(bytes, start, end);
      if (rest < end) this.#append(bytes, rest, end);
    } else {
      this.#append(bytes, start, end);
      this.#dropBuffered(this.#cut(this.#buffer, 0, this.#buffered));
    }
    if (this.#extentAt > 0) this.#extents.splice(0, this.#extentAt);
    this.#extentAt = 0;
  }

  hole(length: number): void {
    const knowsLength = this.#mode === "framed" && this.#buffered >= PREFIX_BYTES;
    const rest = knowsLength ? PREFIX_BYTES + this.#buffer.readUInt32BE(0) - this.#buffered : this.#bytesToSkip;
    this.flush();
    this.#bytesToSkip = Math.max(0, rest - length);
  }

  /** Nothing more will follow on what is held. */
  flush(): void {
    this.#discard(this.#buffered);
    this.#mode = "hunting";
    this.#dropBuffered(this.#buffered);
    this.#reportUnframed();
  }

  /** Returns the start of what must wait for more bytes. */
  #cut(bytes: Buffer, start: number, end: number): number {
    let at = start + this.#discard(Math.min(this.#bytesToSkip, end - start));
    this.#bytesToSkip -= at - start;
    while (end - at > PREFIX_BYTES) {
      if (this.#mode !== "framed") {
        at = this.#hunt(bytes, at, end);
        if ((this.#mode as string) !== "framed") break;
      }
      const frameEnd = at + PREFIX_BYTES + bytes.readUInt32BE(at);
      if (!this.#isPlausible(bytes, at)) {
        this.#mode = "hunting";
      } else if (frameEnd <= end) {
        this.#reportUnframed();
        this.listener.frame(bytes, at, frameEnd, this.#take(frameEnd - at), this.#timeUs);
        at = frameEnd;
      } else break;
    }
    return at;
  }

  #hunt(bytes: Buffer, start: number, end: number): number {
    const window = bytes.subarray(0, end);
    for (let at = start; ;) {
      const verdict = this.#isPlausible(bytes, at) ? this.#probe(bytes, at, end) : "no";
      if (verdict === "yes") this.#mode = "framed";
      if (verdict !== "no") return start + this.#discard(at - start);
      this.#mode = "hunting";
      const brace = window.indexOf(OPEN_BRACE, at + PREFIX_BYTES + 1);
      if (brace < 0) return start + this.#discard(end - PREFIX_BYTES - start);
      at = brace - PREFIX_BYTES;
    }
  }

  #isPlausible(bytes: Buffer, at: number): boolean {
    const length = bytes.readUInt32BE(at);
    const first = bytes[at + PREFIX_BYTES];
    const opensHeader = first === OPEN_BRACE || first === SPACE || (first >= 0x09 && first <= 0x0d);
    return opensHeader && length >= 2 && length <= this.maxFrameBytes;
  }

  /** Record headers have no command, so a hunt cannot stop inside a SOW batch. */
  #probe(bytes: Buffer, at: number, end: number): "yes" | "no" | "wait" {
    const start = at + PREFIX_BYTES;
    const wanted = start + Math.min(bytes.readUInt32BE(at), PROBE_BYTES);
    const limit = Math.min(wanted, end);
    if (!/^\s*(\{\s*("|$)|$)/.test(bytes.toString("latin1", start, Math.min(limit, start + 16)))) return "no";
    let command: string | undefined;
    try {
      scanner.scan(bytes, start, limit);
      const entry = scanner.entryOf(Field.command);
      command = entry < 0 ? undefined : scanner.text(entry);
    } catch {
      if (limit < wanted) return "wait";
      command = /^\s*\{(?:[^{]*?,)?\s*"(?:c|cmd)"\s*:\s*"(\w+)"/.exec(bytes.toString("latin1", start, limit))?.[1];
    }
    if (command === undefined) return "no";
    // At the very start, a command that AMPS does not know may be the fault that the operator is looking for.
    const mayBeMistyped = this.#mode === "boundary" && scanner.entryOf(Field.commandId) >= 0;
    return COMMANDS.has(command) || mayBeMistyped ? "yes" : "no";
  }

  #discard(count: number): number {
    if (count === 0) return 0;
    const extents = this.#take(count);
    let room = MAX_UNFRAMED_SAMPLE_BYTES - this.#unframedBytes;
    for (let index = 0; index < extents.length && room > 0; index += 2) {
      this.#unframedExtents.push(extents[index], Math.min(room, extents[index + 1]));
      room -= extents[index + 1];
    }
    this.#unframedBytes += count;
    return count;
  }

  #reportUnframed(): void {
    if (this.#unframedBytes === 0) return;
    this.listener.unframed(this.#unframedBytes, this.#unframedExtents, this.#timeUs);
    this.#unframedBytes = 0;
    this.#unframedExtents = [];
  }

  /** Consumes `count` bytes and says where they lie. Most frames lie in one piece, which allocates nothing. */
  #take(count: number): Extents {
    const extents = this.#extents;
    const taken = extents[this.#extentAt + 1] >= count ? this.#single : [];
    for (let left = count, index = 0; left > 0; index += 2) {
      const length = Math.min(left, extents[this.#extentAt + 1]);
      taken[index] = extents[this.#extentAt];
      taken[index + 1] = length;
      extents[this.#extentAt] += length;
      extents[this.#extentAt + 1] -= length;
      if (extents[this.#extentAt + 1] === 0) this.#extentAt += 2;
      left -= length;
    }
    return taken;
  }

  /** Grows with what has really arrived, so a false prefix reserves no memory. */
  #append(bytes: Buffer, start: number, end: number): void {
    const needed = this.#buffered + end - start;
    if (needed > this.#buffer.length) {
      const larger = Buffer.allocUnsafe(Math.max(needed, this.#buffer.length * 2));
      this.#buffer.copy(larger, 0, 0, this.#buffered);
      this.#buffer = larger;
    }
    this.#buffered += bytes.copy(this.#buffer, this.#buffered, start, end);
  }

  #dropBuffered(count: number): void {
    if (count === 0) return;
    // A capture may hold a great many streams that are not AMPS: they keep no spare room.
    if (this.#mode !== "framed" || this.#buffer.length > MAX_IDLE_BUFFER_BYTES) {
      this.#buffer = Buffer.from(this.#buffer.subarray(count, this.#buffered));
    } else {
      this.#buffer.copyWithin(0, count, this.#buffered);
    }
    this.#buffered -= count;
  }
}
