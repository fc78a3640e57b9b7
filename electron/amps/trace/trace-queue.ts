import { setImmediate as nextTurn } from "node:timers/promises";
import type { DataEvent, TraceEvent } from "./events.ts";

export const DEFAULT_BACKLOG_BYTES = 64 * 1024 * 1024;
/** Roughly what an event costs besides its bytes. */
const EVENT_BYTES = 256;
/** A batch is worked on in one go, so it is kept small enough not to hold up a socket. */
const BATCH_BYTES = 2 * 1024 * 1024;
const NO_BYTES = new Uint8Array(0);

/**
 * Stands between a connection and whatever is slow: a disk, a decoder. Adding never waits. Past the backlog limit
 * data is dropped and counted, and the offsets of the events around it show the gap.
 */
export class TraceQueue implements AsyncIterable<readonly TraceEvent[]> {
  droppedBytes = 0;
  #batches: TraceEvent[][] = [];
  #lastBatchBytes = 0;
  #backlogBytes = 0;
  /** For each stream that is losing data, an empty event at the end of the loss. */
  readonly #gapEnds = new Map<string, DataEvent>();
  #ended = false;
  #wake: (() => void) | undefined;

  constructor(private readonly maxBacklogBytes: number = DEFAULT_BACKLOG_BYTES) {}

  readonly push = (event: TraceEvent): void => {
    if (this.#ended) return;
    if (event.kind !== "data") {
      for (const [stream, end] of this.#gapEnds) if (end.socket === event.socket) this.#gapEnds.delete(stream);
      if (this.#backlogBytes < 2 * this.maxBacklogBytes) this.#add(event);
    } else if (this.#backlogBytes >= this.maxBacklogBytes) {
      this.#drop(event);
    } else {
      if (this.#gapEnds.size > 0) this.#gapEnds.delete(streamOf(event));
      this.#add({ ...event, bytes: Buffer.from(event.bytes) });
    }
  };

  /** What is queued is still delivered. */
  end(): void {
    for (const end of this.#gapEnds.values()) this.#add(end);
    this.#gapEnds.clear();
    this.#ended = true;
    this.#wake?.();
  }

  async *[Symbol.asyncIterator](): AsyncIterator<readonly TraceEvent[]> {
    try {
      while (this.#batches.length > 0 || !this.#ended) {
        if (this.#batches.length === 0) await new Promise<void>((resolve) => (this.#wake = resolve));
        await nextTurn();
        const batch = this.#batches.shift();
        if (!batch) continue;
        for (const event of batch) this.#backlogBytes -= costOf(event);
        yield batch;
      }
    } finally {
      this.#ended = true;
      this.#batches = [];
    }
  }

  #drop(event: DataEvent): void {
    this.droppedBytes += event.bytes.length;
    if (!this.#gapEnds.has(streamOf(event))) this.#add({ ...event, bytes: NO_BYTES });
    this.#gapEnds.set(streamOf(event), { ...event, offset: event.offset + event.bytes.length, bytes: NO_BYTES });
  }

  #add(event: TraceEvent): void {
    if (this.#batches.length === 0 || this.#lastBatchBytes >= BATCH_BYTES) {
      this.#batches.push([]);
      this.#lastBatchBytes = 0;
    }
    this.#batches.at(-1)!.push(event);
    this.#lastBatchBytes += costOf(event);
    this.#backlogBytes += costOf(event);
    this.#wake?.();
  }
}

function streamOf(event: TraceEvent): string {
  return `${event.socket.id} ${event.direction}`;
}

function costOf(event: TraceEvent): number {
  return EVENT_BYTES + (event.kind === "data" ? event.bytes.length : 0);
}
