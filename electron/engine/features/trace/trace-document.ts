import { readSync } from "node:fs";
import { setImmediate as nextTurn, setTimeout as delay } from "node:timers/promises";
import { AmmeterError, messageOf } from "../../../../shared/base/errors.ts";
import type { Extents } from "../../../amps/trace/frame-finder.ts";
import { maskFrame, maskUnframed } from "../../../amps/trace/password-mask.ts";
import { Listeners } from "../../base/listeners.ts";
import { Analyzer } from "./index/analyzer.ts";
import { ItemIndex, type IndexEntry } from "./index/item-index.ts";
import { ScratchFile } from "../../base/files/scratch-file.ts";
import { CaptureReader } from "./read/capture-reader.ts";
import type { CaptureSource } from "./read/capture-source.ts";
import { describeEvent, type TraceConnection } from "./read/trace-item.ts";

/** Frames are mostly read in order, so one read serves many. */
const WINDOW_BYTES = 64 * 1024;
const COPY_CHUNK_BYTES = 512 * 1024;
const CATCH_UP_POLL_MS = 20;

export interface DocumentOptions {
  /** Where the index goes when it outgrows memory. */
  readonly scratchDirectory: string;
  readonly maxFrameBytes?: number;
}

/** An open trace. Its frames stay in their file, and can be read while the rest is still being indexed. */
export class TraceDocument {
  readonly index: ItemIndex;
  readonly analyzer: Analyzer;
  /** More items have been indexed, or the last one has. */
  readonly changes = new Listeners();
  isComplete = false;
  readonly #reader: CaptureReader;
  readonly #copy: ScratchFile | undefined;
  readonly #window = Buffer.allocUnsafeSlow(WINDOW_BYTES);
  #windowStart = 0;
  #windowEnd = 0;
  #failure: string | undefined;
  #closed = false;

  constructor(
    readonly source: CaptureSource,
    { scratchDirectory, maxFrameBytes }: DocumentOptions,
  ) {
    this.index = new ItemIndex(scratchDirectory);
    this.analyzer = new Analyzer(this.index);
    this.#reader = new CaptureReader(this.analyzer.add, maxFrameBytes);
    if (source.descriptor === undefined) this.#copy = new ScratchFile(scratchDirectory);
  }

  /** Indexes the source to its end. It fails only if nothing could be read; a later failure becomes a notice. */
  async load(): Promise<void> {
    try {
      for await (const chunk of this.source.chunks) {
        if (this.#closed) return;
        this.#copy?.write(chunk);
        this.#reader.push(chunk);
        this.changes.emit();
        await nextTurn();
      }
      if (!this.#closed) this.#reader.end();
    } catch (error) {
      if (this.index.count === 0 && !this.#closed) throw error;
      this.#failure = `Reading stopped early. ${messageOf(error)}`;
    } finally {
      this.isComplete = true;
      if (!this.#closed) this.changes.emit();
    }
  }

  /** Resolves once everything that existed when the trace was opened has been indexed. */
  async caughtUp(signal?: AbortSignal): Promise<void> {
    while (!this.isComplete && !this.source.isLive && !this.#closed) {
      await delay(CATCH_UP_POLL_MS, undefined, { signal });
    }
  }

  get notices(): string[] {
    return [...(this.#failure ? [this.#failure] : []), ...this.source.notices, ...this.#reader.notices];
  }

  get connections(): readonly TraceConnection[] {
    return this.#reader.connections;
  }

  connectionOf(entry: IndexEntry): TraceConnection {
    return this.#reader.connections[entry.connectionId - 1];
  }

  /** For an ack, the time since its command; for a command, the time until its first ack. */
  latencyOf({ partner, timeUs }: IndexEntry): number | undefined {
    return partner < 0 ? undefined : Math.abs(timeUs - this.index.timeAt(partner));
  }

  /** An item's bytes, with passwords masked. They are the caller's to keep. */
  bytesAt(item: number, maxBytes: number = Infinity): Buffer {
    const extents = this.#extentsAt(item);
    let total = 0;
    for (let at = 1; at < extents.length; at += 2) total += extents[at];
    const bytes = Buffer.allocUnsafe(Math.min(total, maxBytes));
    for (let at = 0, filled = 0; filled < bytes.length; at += 2) {
      const length = Math.min(extents[at + 1], bytes.length - filled);
      this.#read(bytes, filled, length, extents[at]);
      filled += length;
    }
    const masked = this.index.kindAt(item) === "frame" ? maskFrame(bytes) : maskUnframed(bytes);
    if (masked !== bytes) bytes.set(masked);
    return bytes;
  }

  /** `bytesAt` for a frame, mostly without a copy. They are good until the next read. */
  borrowBytesAt(item: number): Buffer {
    const extents = this.#extentsAt(item);
    const length = extents[1];
    if (extents.length !== 2 || length >= WINDOW_BYTES / 2) return this.bytesAt(item);
    const start = this.#offsetInWindow(extents[0], length);
    const frame = this.#window.subarray(start, start + length);
    return maskFrame(frame) === frame ? frame : this.bytesAt(item);
  }

  /** The bytes of a recording that have been read so far, which are a whole capture file. */
  *recordedBytes(): Generator<Buffer> {
    const size = this.#copiedBytes;
    for (let position = 0; position < size; position += COPY_CHUNK_BYTES) {
      const chunk = Buffer.allocUnsafe(Math.min(COPY_CHUNK_BYTES, size - position));
      this.#read(chunk, 0, chunk.length, position);
      yield chunk;
    }
  }

  /** What an item that is no frame stands for. */
  describe(item: number): string {
    const entry = this.index.at(item);
    return describeEvent({
      ...entry,
      connection: this.connectionOf(entry),
      error: this.analyzer.closeErrors.get(item),
    });
  }

  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    this.source.close();
    this.index.close();
    this.#copy?.close();
  }

  get #copiedBytes(): number {
    if (!this.#copy) throw new AmmeterError("bad-call", "That trace is a file already.");
    return this.#copy.size;
  }

  get #descriptor(): number {
    return this.source.descriptor ?? this.#copy!.descriptor;
  }

  #extentsAt(item: number): Extents {
    if (this.#closed) throw new AmmeterError("cancelled", "The trace has been closed.");
    return this.index.extentsAt(item);
  }

  #read(target: Buffer, at: number, length: number, position: number): void {
    if (length >= WINDOW_BYTES / 2) {
      if (readSync(this.#descriptor, target, at, length, position) < length) throw shrunk();
      return;
    }
    const start = this.#offsetInWindow(position, length);
    this.#window.copy(target, at, start, start + length);
  }

  /** Moves the window over these bytes of the file, if it is not there. */
  #offsetInWindow(position: number, length: number): number {
    if (position < this.#windowStart || position + length > this.#windowEnd) {
      // Going backwards, as a search from the end does, the window is laid behind the read instead of ahead.
      const isJustBefore = position < this.#windowStart && position > this.#windowStart - WINDOW_BYTES;
      const start = isJustBefore ? Math.max(0, position + length - WINDOW_BYTES) : position;
      // A guarded pattern may be stopped anywhere, so the window is empty until it is whole.
      this.#windowEnd = 0;
      this.#windowStart = start;
      this.#windowEnd = start + readSync(this.#descriptor, this.#window, 0, WINDOW_BYTES, start);
      if (position + length > this.#windowEnd) throw shrunk();
    }
    return position - this.#windowStart;
  }
}

function shrunk(): AmmeterError {
  return new AmmeterError("trace-changed", "The trace file has been cut short since it was opened. Open it again.");
}
