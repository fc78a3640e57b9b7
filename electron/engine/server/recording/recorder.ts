import type { FrozenInfo } from "../../../../shared/contract/trace.ts";
import { DEFAULT_LIMITS } from "../../../../shared/base/limits.ts";
import { nowUs, type TracedSocket, type TraceEvent, type TraceListener } from "../../../amps/trace/events.ts";
import { SocketTracer } from "../../../amps/trace/socket-tracer.ts";
import type { SocketFilter, SocketInfo, TransportFilter } from "../../../amps/transport/transport-filter.ts";
import { Listeners } from "../../base/listeners.ts";
import { EventRing, RingSnapshot } from "./ring.ts";

const MAX_FROZEN_COPIES = 5;
const INCIDENT_US = 1_000_000;
const IGNORING: Required<SocketFilter> = { data: () => undefined, close: () => undefined };
const CANNOT_MASK =
  "A client sent bytes that are not in the amps protocol, as with WebSocket, compression, TLS or a legacy protocol. Passwords in them are NOT masked. Export leaves such bytes out.";

export interface FrozenCopy extends FrozenInfo {
  readonly socket: TracedSocket;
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
  /** Set once it has recorded a stream in which passwords cannot be masked. */
  maskWarning: string | undefined;
  readonly maskWarnings = new Listeners<string>();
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
    const tracer: SocketTracer = new SocketTracer(socket, this.#record, (reason) =>
      this.#freeze(tracer.socket, `Failure ack: ${reason || "no reason"}`),
    );
    return {
      data: (direction, chunk) => {
        tracer.data(direction, chunk);
        if (tracer.canMask || this.maskWarning) return;
        this.maskWarning = CANNOT_MASK;
        this.maskWarnings.emit(CANNOT_MASK);
      },
      close: (direction, error) => tracer.close(direction, error),
    };
  }

  /** Hears every event from now on. Returns the way to stop. */
  listen(listener: TraceListener, onClose?: () => void): () => void {
    this.#listeners.set(listener, onClose);
    return () => void this.#listeners.delete(listener);
  }

  snapshot(): RingSnapshot {
    return this.#ring?.snapshot() ?? new RingSnapshot([], 0);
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
      this.#freeze(event.socket, event.error ?? "The server closed the connection.");
    }
  };

  #freeze(socket: TracedSocket, reason: string): void {
    if (!this.#ring) return;
    const snapshot = this.#ring.snapshot();
    const content = { socket, snapshot, bytes: snapshot.bytes };
    const copies = [...this.frozen];
    const last = copies.at(-1);
    if (last && isSameIncident(last, socket, snapshot)) {
      copies[copies.length - 1] = { ...last, ...content };
    } else {
      // In a storm of one failure, the first and the latest tell the story, and must not push out other failures.
      if (last?.reason === reason && copies.at(-2)?.reason === reason) copies.pop();
      copies.push({ id: this.#nextFrozenId++, reason, timeUs: nowUs(), ...content });
    }
    while (copies.length > MAX_FROZEN_COPIES || (copies.length > 1 && heldBytes(copies) > this.maxBytes))
      copies.shift();
    this.frozen = copies;
  }
}

/** A refused logon and the close that follows it are one incident, as long as one copy can hold both. */
function isSameIncident(earlier: FrozenCopy, socket: TracedSocket, snapshot: RingSnapshot): boolean {
  const holdsAll = snapshot.pages[0] === earlier.snapshot.pages[0];
  return earlier.socket === socket && nowUs() - earlier.timeUs < INCIDENT_US && holdsAll;
}

function heldBytes(copies: readonly FrozenCopy[]): number {
  const pages = new Set(copies.flatMap((copy) => copy.snapshot.pages));
  return [...pages].reduce((sum, page) => sum + page.bytes.length, 0);
}
