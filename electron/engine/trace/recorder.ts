import type { FrozenInfo } from "../../../shared/contract/trace.ts";
import { DEFAULT_LIMITS } from "../../../shared/limits.ts";
import { nowUs, type TraceEvent, type TraceListener } from "../../amps/trace/events.ts";
import { SocketTracer } from "../../amps/trace/socket-tracer.ts";
import type { SocketFilter, SocketInfo, TransportFilter } from "../../amps/transport-filter.ts";
import { EventRing, type RingSnapshot } from "./ring.ts";

const MAX_FROZEN_COPIES = 5;
const IGNORING: Required<SocketFilter> = { data: () => undefined, close: () => undefined };

export interface FrozenCopy extends FrozenInfo {
  readonly snapshot: RingSnapshot;
}

/**
 * The flight recorder of a connection, and the transport filter of all its clients. It keeps the newest traffic,
 * and a frozen copy of it whenever a command fails or a socket is lost.
 */
export class Recorder implements TransportFilter {
  /** Oldest first. Together they hold no more than the ring does, since they share pages with it and each other. */
  frozen: readonly FrozenCopy[] = [];
  isRecording = true;
  #ring: EventRing | undefined;
  readonly #listeners = new Map<TraceListener, (() => void) | undefined>();
  #nextFrozenId = 1;

  /** With a limit of 0 it keeps nothing, and only feeds its listeners. */
  constructor(private readonly maxBytes: number = DEFAULT_LIMITS.recorderBytes) {
    if (maxBytes > 0) this.#ring = new EventRing(maxBytes);
  }

  get bytes(): number {
    return this.#ring?.bytes ?? 0;
  }

  open(socket: SocketInfo): Required<SocketFilter> {
    if (!this.isRecording) return IGNORING;
    return new SocketTracer(socket, this.#record, (reason) => this.#freeze(`Failure ack: ${reason || "no reason"}`));
  }

  /** Hears every event from now on. Returns the way to stop. */
  listen(listener: TraceListener, onClose?: () => void): () => void {
    this.#listeners.set(listener, onClose);
    return () => void this.#listeners.delete(listener);
  }

  snapshot(): Iterable<TraceEvent> {
    return this.#ring?.snapshot() ?? [];
  }

  discardFrozen(id: number): void {
    this.frozen = this.frozen.filter((copy) => copy.id !== id);
  }

  /** Frees the ring. Frozen copies stay. */
  close(): void {
    this.isRecording = false;
    this.#ring = undefined;
    for (const onClose of this.#listeners.values()) onClose?.();
  }

  readonly #record = (event: TraceEvent): void => {
    this.#ring?.add(event);
    for (const listener of this.#listeners.keys()) listener(event);
    if (event.kind === "close" && (event.error !== undefined || event.direction === "server-to-client")) {
      this.#freeze(event.error ?? "The server closed the connection.");
    }
  };

  #freeze(reason: string): void {
    if (!this.#ring) return;
    const snapshot = this.#ring.snapshot();
    const copy = { id: this.#nextFrozenId++, reason, timeUs: nowUs(), bytes: snapshot.bytes, snapshot };
    // In a storm of one failure, the first and the latest tell the story, and must not push out other failures.
    const isRepeat = this.frozen.length >= 2 && this.frozen.slice(-2).every((other) => other.reason === reason);
    const copies = [...(isRepeat ? this.frozen.slice(0, -1) : this.frozen), copy].slice(-MAX_FROZEN_COPIES);
    while (copies.length > 1 && heldBytes(copies) > this.maxBytes) copies.shift();
    this.frozen = copies;
  }
}

function heldBytes(copies: readonly FrozenCopy[]): number {
  const pages = new Set(copies.flatMap((copy) => copy.snapshot.pages));
  return [...pages].reduce((sum, page) => sum + page.bytes.length, 0);
}
