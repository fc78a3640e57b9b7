import type { Endpoint, WireDirection } from "../transport/transport-filter.ts";

export type { Endpoint, WireDirection };

/** One socket of a client. A reconnect makes a new one. */
export interface TracedSocket {
  readonly id: number;
  readonly client: Endpoint;
  readonly server: Endpoint;
  /** Both come from the logon, so that a trace which starts after it can still be decoded. */
  clientName?: string;
  messageType?: string;
}

interface EventBase {
  readonly socket: TracedSocket;
  /** Microseconds since 1970, UTC. */
  readonly timeUs: number;
  readonly direction: WireDirection;
  /** How many bytes went this way before this event. A jump between two events is a gap. */
  readonly offset: number;
  /** How many bytes had gone the other way. */
  readonly peerOffset: number;
}

export interface DataEvent extends EventBase {
  readonly kind: "data";
  /** Passwords are already masked. Valid only during the call that delivers the event. */
  readonly bytes: Uint8Array;
}

/** `direction` starts at the side that opened or closed the socket. */
export interface SocketEvent extends EventBase {
  readonly kind: "open" | "close";
  readonly error?: string;
}

export type TraceEvent = DataEvent | SocketEvent;
export type TraceListener = (event: TraceEvent) => void;

export function opposite(direction: WireDirection): WireDirection {
  return direction === "client-to-server" ? "server-to-client" : "client-to-server";
}

export function formatEndpoint({ address, port }: Endpoint): string {
  return address.includes(":") ? `[${address}]:${port}` : `${address}:${port}`;
}

let originMs = performance.timeOrigin;

/** The wall clock to the microsecond. The fine clock stops while a laptop sleeps, so it is set again when it drifts. */
export function nowUs(): number {
  const elapsedMs = performance.now();
  const wallMs = Date.now();
  if (Math.abs(originMs + elapsedMs - wallMs) > 100) originMs = wallMs - elapsedMs;
  return Math.round((originMs + elapsedMs) * 1000);
}
