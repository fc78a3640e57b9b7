import type { TracedSocket, TraceEvent } from "../../../amps/trace/events.ts";

const MAX_PAGE_BYTES = 1 << 20;
const MIN_PAGE_BYTES = 4096;
const KINDS = ["data", "open", "close"] as const;
/** Where each fact lies in the header that precedes an event's bytes. */
const AT = { kind: 0, fromClient: 1, socket: 2, length: 4, timeUs: 8, offset: 16, peerOffset: 24 } as const;
const HEADER_BYTES = 32;

export interface RingPage {
  readonly bytes: Buffer;
  sockets: TracedSocket[];
  used: number;
  /** A snapshot refers to it, so the ring must not write over it. */
  shared: boolean;
}

/** The ring as it was at one moment. It shares the ring's pages, so taking one copies nothing. */
export class RingSnapshot implements Iterable<TraceEvent> {
  readonly #lengths: readonly number[];

  constructor(
    readonly pages: readonly RingPage[],
    /** How much older traffic the ring had let go of. */
    readonly droppedBytes: number,
  ) {
    this.#lengths = pages.map((page) => page.used);
    for (const page of pages) page.shared = true;
  }

  get bytes(): number {
    return this.#lengths.reduce((sum, length) => sum + length, 0);
  }

  *[Symbol.iterator](): Iterator<TraceEvent> {
    for (const [index, { bytes, sockets }] of this.pages.entries()) {
      for (let at = 0; at < this.#lengths[index];) {
        const kind = KINDS[bytes[at + AT.kind]];
        const payload = bytes.subarray(at + HEADER_BYTES, at + HEADER_BYTES + bytes.readUInt32LE(at + AT.length));
        const facts = {
          socket: sockets[bytes.readUInt16LE(at + AT.socket)],
          direction: bytes[at + AT.fromClient] ? "client-to-server" : "server-to-client",
          timeUs: bytes.readDoubleLE(at + AT.timeUs),
          offset: bytes.readDoubleLE(at + AT.offset),
          peerOffset: bytes.readDoubleLE(at + AT.peerOffset),
        } as const;
        yield kind === "data"
          ? { kind, ...facts, bytes: payload }
          : { kind, ...facts, error: String(payload) || undefined };
        at += HEADER_BYTES + payload.length;
      }
    }
  }
}

/** The newest events, within a byte limit. An event costs one copy, and pages are allocated only as they fill. */
export class EventRing {
  readonly #pages: RingPage[] = [];
  readonly #pageBytes: number;
  readonly #maxPages: number;
  #droppedBytes = 0;

  constructor(maxBytes: number) {
    this.#pageBytes = Math.max(MIN_PAGE_BYTES, Math.min(MAX_PAGE_BYTES, Math.floor(maxBytes / 16)));
    this.#maxPages = Math.max(1, Math.floor(maxBytes / this.#pageBytes));
  }

  get bytes(): number {
    return this.#pages.reduce((sum, page) => sum + page.used, 0);
  }

  add(event: TraceEvent): void {
    if (event.kind !== "data") {
      const error = Buffer.from(event.error ?? "").subarray(0, MIN_PAGE_BYTES / 2);
      return this.#write(this.#pageWithRoom(error.length), event, event.offset, error);
    }
    const { bytes } = event;
    for (let at = 0; at < bytes.length;) {
      const page = this.#pageWithRoom(1);
      const end = Math.min(bytes.length, at + page.bytes.length - page.used - HEADER_BYTES);
      this.#write(page, event, event.offset + at, end - at === bytes.length ? bytes : bytes.subarray(at, end));
      at = end;
    }
  }

  snapshot(): RingSnapshot {
    return new RingSnapshot([...this.#pages], this.#droppedBytes);
  }

  #write(page: RingPage, event: TraceEvent, offset: number, payload: Uint8Array): void {
    const { bytes, used: at } = page;
    const known = page.sockets.lastIndexOf(event.socket);
    bytes[at + AT.kind] = KINDS.indexOf(event.kind);
    bytes[at + AT.fromClient] = event.direction === "client-to-server" ? 1 : 0;
    bytes.writeUInt16LE(known < 0 ? page.sockets.push(event.socket) - 1 : known, at + AT.socket);
    bytes.writeUInt32LE(payload.length, at + AT.length);
    bytes.writeDoubleLE(event.timeUs, at + AT.timeUs);
    bytes.writeDoubleLE(offset, at + AT.offset);
    bytes.writeDoubleLE(event.peerOffset, at + AT.peerOffset);
    bytes.set(payload, at + HEADER_BYTES);
    page.used += HEADER_BYTES + payload.length;
  }

  #pageWithRoom(payloadBytes: number): RingPage {
    const last = this.#pages.at(-1);
    if (last && last.used + HEADER_BYTES + payloadBytes <= last.bytes.length) return last;
    const oldest = this.#pages.length >= this.#maxPages ? this.#pages.shift() : undefined;
    this.#droppedBytes += oldest?.used ?? 0;
    const bytes = oldest && !oldest.shared ? oldest.bytes : Buffer.allocUnsafeSlow(this.#pageBytes);
    this.#pages.push({ bytes, sockets: [], used: 0, shared: false });
    return this.#pages.at(-1)!;
  }
}
