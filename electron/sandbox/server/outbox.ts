import type { ByteString } from "./message.ts";

const CHUNK_BYTES = 256 * 1024;
const SLICE_MS = 10;

export const DEMO_TRANSPORT = "in-process";

/** One end of a connection: a socket, or a demo client inside this process. */
export interface Link {
  readonly address: string;
  readonly transport: string;
  /** True while the reader is behind; `Outbox.wake` must be called once it has caught up. */
  readonly full: boolean;
  readonly bufferedBytes: number;
  write(bytes: ByteString): void;
  /** Closes after what was written has gone out. */
  end(): void;
  destroy(): void;
}

/** Asked for frames only when nothing else waits and the reader keeps up. Gives undefined when it has none. */
export type PacedSource = () => ByteString | undefined;

/** What waits to be sent on one connection, in order. A query is a generator, so it costs no memory until read. */
export class Outbox {
  readonly paced = new Set<PacedSource>();
  sentBytes = 0;
  sentFrames = 0;
  #items: (ByteString | Iterator<ByteString>)[] = [];
  #queuedBytes = 0;
  #queuedFrames = 0;
  #behindSinceMs?: number;
  #scheduled = false;
  #bytesUntilCut = Infinity;
  #stopped = false;

  constructor(
    private readonly link: Link,
    private readonly maxBytes: number,
    private readonly onClose: (reason: string) => void,
    /** Hears when what waits has grown to half of `maxBytes`. */
    private readonly onSlow: () => void,
  ) {}

  get waitingBytes(): number {
    return this.#queuedBytes + this.link.bufferedBytes;
  }

  get waitingFrames(): number {
    return this.#queuedFrames;
  }

  get latencySeconds(): number {
    return this.#behindSinceMs === undefined ? 0 : (Date.now() - this.#behindSinceMs) / 1000;
  }

  send(frame: ByteString): void {
    if (this.#stopped || !frame) return;
    if (this.link.full && this.#queuedBytes > this.maxBytes) {
      this.stop();
      this.link.destroy();
      return this.onClose("slow client");
    }
    const slowBytes = this.maxBytes / 2;
    if (this.link.full && this.#queuedBytes <= slowBytes && this.#queuedBytes + frame.length > slowBytes) this.onSlow();
    const last = this.#items.at(-1);
    if (typeof last === "string" && last.length < CHUNK_BYTES) this.#items[this.#items.length - 1] = last + frame;
    else this.#items.push(frame);
    this.#queuedBytes += frame.length;
    this.#queuedFrames++;
    this.sentFrames++;
    this.wake();
  }

  /** Sends a run of frames with nothing between them. An empty string gives other clients their turn. */
  stream(frames: Iterator<ByteString>): void {
    if (this.#stopped) return;
    this.#items.push(frames);
    this.wake();
  }

  /** Ends the link once `bytes` more than what already waits have been sent. */
  cutAfter(bytes: number): void {
    this.#bytesUntilCut = this.#queuedBytes + bytes;
  }

  /** Sends the frames that are ready, and then closes the link. */
  end(): void {
    if (this.#stopped) return;
    const ready: ByteString[] = [];
    for (const item of this.#items) {
      if (typeof item !== "string") break;
      ready.push(item);
    }
    this.link.write(ready.join("").slice(0, this.#bytesUntilCut));
    this.link.end();
    this.stop();
  }

  stop(): void {
    this.#stopped = true;
    this.#items = [];
    this.#queuedBytes = 0;
  }

  readonly wake = (): void => {
    if (this.#scheduled || this.#stopped) return;
    if (this.link.full) {
      this.#behindSinceMs ??= Date.now();
      return;
    }
    this.#scheduled = true;
    setImmediate(() => this.#pump());
  };

  #pump(): void {
    const deadline = performance.now() + SLICE_MS;
    let chunk = "";
    let next: ByteString | undefined = "";
    while (!this.#stopped && chunk.length < CHUNK_BYTES && (next = this.#take()) !== undefined) {
      chunk += next;
      if (next === "" && performance.now() > deadline) break;
    }
    this.#scheduled = false;
    if (this.#stopped) return;
    const written = chunk.slice(0, this.#bytesUntilCut);
    this.#bytesUntilCut -= written.length;
    this.sentBytes += written.length;
    if (this.#items.length === 0) {
      this.#queuedFrames = 0;
      this.#behindSinceMs = undefined;
    }
    if (written) this.link.write(written);
    if (this.#bytesUntilCut === 0) {
      this.end();
      this.onClose("link cut");
    } else if (next !== undefined) this.wake();
  }

  #take(): ByteString | undefined {
    const [item] = this.#items;
    if (typeof item === "string") {
      this.#items.shift();
      this.#queuedBytes -= item.length;
      return item;
    }
    if (item) {
      const { done, value } = item.next();
      if (done) this.#items.shift();
      else if (value) this.sentFrames++;
      return done ? "" : value;
    }
    let frames: ByteString | undefined;
    for (const source of this.paced) {
      const frame = source();
      if (frame) this.sentFrames++;
      if (frame !== undefined) frames = (frames ?? "") + frame;
    }
    return frames;
  }
}
