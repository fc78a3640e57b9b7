import { createWriteStream, openSync } from "node:fs";
import type { Writable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { AmmeterError, messageOf } from "../../../shared/base/errors.ts";
import type { SocketFilter, SocketInfo, TransportFilter } from "../transport/transport-filter.ts";
import type { TraceEvent } from "./events.ts";
import { PcapngEncoder } from "./pcapng-encoder.ts";
import { SocketTracer } from "./socket-tracer.ts";
import { TextTraceEncoder } from "./text-encoder.ts";
import { TraceQueue } from "./trace-queue.ts";

export interface TraceFilterOptions {
  /** How much may wait for a slow destination before data is dropped and marked as a gap. Default 64 MB. */
  readonly maxBacklogBytes?: number;
}

interface TraceEncoder {
  header?(): Buffer;
  encode(event: TraceEvent): Buffer;
}

/** Writes what a client sends and receives, with passwords masked. It never holds up the connection. */
export class TraceFilter implements TransportFilter {
  readonly #queue: TraceQueue;
  readonly #written: Promise<void>;

  /** A path is created at once, readable only by its owner. A stream is left open afterwards. */
  protected constructor(encoder: TraceEncoder, destination: string | Writable, options: TraceFilterOptions = {}) {
    const isPath = typeof destination === "string";
    const output = isPath ? createWriteStream(destination, { fd: create(destination) }) : destination;
    this.#queue = new TraceQueue(options.maxBacklogBytes);
    this.#written = pipeline(encoded(encoder, this.#queue), output, { end: isPath });
    this.#written.catch(() => this.#queue.end());
  }

  /** Bytes left out because the destination was too slow. */
  get droppedBytes(): number {
    return this.#queue.droppedBytes;
  }

  open(socket: SocketInfo): SocketFilter {
    return new SocketTracer(socket, this.#queue.push);
  }

  /** Writes out what is waiting. Rejects if any write failed. */
  async close(): Promise<void> {
    this.#queue.end();
    await this.#written.catch((error: unknown) => {
      throw cannotWrite(error);
    });
  }
}

/** A trace that Ammeter, Wireshark and tshark can open. */
export class PcapngTraceFilter extends TraceFilter {
  constructor(destination: string | Writable, options?: TraceFilterOptions) {
    super(new PcapngEncoder(), destination, options);
  }
}

/** A trace for people: one line for each message. */
export class TextTraceFilter extends TraceFilter {
  constructor(destination: string | Writable, options?: TraceFilterOptions) {
    super(new TextTraceEncoder(), destination, options);
  }
}

async function* encoded(encoder: TraceEncoder, queue: TraceQueue): AsyncGenerator<Buffer> {
  if (encoder.header) yield encoder.header();
  for await (const events of queue) yield Buffer.concat(events.map((event) => encoder.encode(event)));
}

function create(path: string): number {
  try {
    return openSync(path, "w", 0o600);
  } catch (error) {
    throw cannotWrite(error);
  }
}

function cannotWrite(cause: unknown): AmmeterError {
  return new AmmeterError("cannot-write", `Cannot write the trace: ${messageOf(cause)}`, { cause });
}
