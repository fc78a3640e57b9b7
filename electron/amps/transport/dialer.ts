import { lookup } from "node:dns/promises";
import { connect, isIP, type Socket } from "node:net";
import type { Duplex } from "node:stream";
import { type Deadline, within } from "./deferred.ts";
import type { TlsOptions } from "./tls.ts";

/** Node reads up to 32 full buffers before it runs timers, so a larger one lets a flood delay everything else. */
const READ_BUFFER_BYTES = 64 * 1024;

/** A host and port, or the path of a Unix socket. */
export type Destination = { readonly host: string; readonly port: number } | { readonly path: string };

/** Of an `http:` or `https:` URL. */
export function destinationOf({ protocol, hostname, port }: URL): { readonly host: string; readonly port: number } {
  return { host: hostname.replace(/^\[|\]$/g, ""), port: Number(port || (protocol === "https:" ? 443 : 80)) };
}

/** Another way to a destination than straight from this machine, such as through a tunnel or a proxy. */
export interface Route {
  /** For messages, where it follows "through". */
  readonly name?: string;
  /** Resolves with a socket or other stream that carries the destination's bytes. The host's name is not resolved first. */
  open(destination: Destination, signal: AbortSignal): Promise<Duplex>;
}

/** A socket, or a route's stream, which has no addresses and no TCP options. */
export type Dialed = Duplex &
  Partial<Pick<Socket, "localAddress" | "localPort" | "remoteAddress" | "remotePort" | "setNoDelay" | "setKeepAlive">>;

export interface DialOptions extends Deadline {
  readonly route?: Route;
  /** Speaks TLS with the destination itself, whatever the route. */
  readonly tls?: TlsOptions;
  /** Gets what arrives, in place of `data` events. The buffer is reused as soon as this returns. */
  readonly onBytes?: (buffer: Buffer, length: number) => void;
  /** The destination has accepted the connection, so a failure from here on is the handshake's. */
  readonly onReached?: () => void;
  readonly allowHalfOpen?: boolean;
  /** These three say how to leave this machine, so a route has no use for them. */
  readonly localAddress?: string;
  readonly localPort?: number;
  readonly preferFamily?: 4 | 6;
}

/**
 * Opens every outgoing socket: links to AMPS, requests to the admin interface and to webhooks, and a tap's way to its server.
 * It rejects with Node's own errors, which each caller words for its user. `name` is the destination's, for a time-out.
 */
export async function dial(destination: Destination, name: string, options: DialOptions = {}): Promise<Dialed> {
  const givenUp = new AbortController();
  try {
    const what = `${options.tls ? "a TLS" : "a"} connection to ${name}${options.route?.name ? ` through ${options.route.name}` : ""}`;
    return await within(establish(destination, options, givenUp.signal), options, what);
  } catch (error) {
    givenUp.abort();
    throw error;
  }
}

async function establish(destination: Destination, options: DialOptions, signal: AbortSignal): Promise<Dialed> {
  const { route, tls, onBytes, onReached, allowHalfOpen = false } = options;
  const secure = tls && (await tlsConnector(destination, tls));
  if (!route) {
    const target = { ...(await directTarget(destination, options)), allowHalfOpen };
    signal.throwIfAborted();
    const socket = secure ? secure(target) : connect(target);
    socket.once("connect", () => onReached?.());
    return whenOpen(socket, secure ? "secureConnect" : "connect", signal);
  }

  let socket = await route.open(destination, signal);
  if (signal.aborted) return socket.destroy();
  socket.allowHalfOpen = allowHalfOpen;
  onReached?.();
  if (secure) socket = await whenOpen(secure({ socket }), "secureConnect", signal);
  // Only a socket that is made here can read into a buffer of ours.
  if (onBytes) socket.on("data", (chunk: Buffer) => onBytes(chunk, chunk.length)).resume();
  return socket;
}

async function directTarget(destination: Destination, { onBytes, localAddress, localPort, preferFamily }: DialOptions) {
  const buffer = onBytes && Buffer.allocUnsafeSlow(READ_BUFFER_BYTES);
  const onread = buffer && {
    buffer,
    callback(length: number): boolean {
      onBytes(buffer, length);
      return true;
    },
  };
  if ("path" in destination) return { ...destination, onread };
  // A socket that is bound to an address of one family cannot reach the other.
  const family = (localAddress && isIP(localAddress)) || preferFamily;
  const hasFamily = family && (await lookup(destination.host, family).catch(() => undefined));
  return { ...destination, onread, localAddress, localPort, family: hasFamily ? family : undefined };
}

async function tlsConnector(destination: Destination, options: TlsOptions): Promise<(target: object) => Socket> {
  // Loaded only here, since TLS is a large share of a short command's start-up time.
  const [tls, { tlsConnectOptions }] = await Promise.all([import("node:tls"), import("./tls.ts")]);
  const host = "host" in destination ? destination.host : undefined;
  const servername = options.serverName ?? (host && !isIP(host) ? host : undefined);
  const settings = { ...tlsConnectOptions(options), host, servername };
  return (target) => tls.connect({ ...target, ...settings });
}

/** The error listener stays, so that an error just after the opening cannot go unheard and end the process. */
function whenOpen(socket: Socket, event: string, signal: AbortSignal): Promise<Socket> {
  signal.addEventListener("abort", () => socket.destroy());
  return new Promise((resolve, reject) => socket.once(event, () => resolve(socket)).on("error", reject));
}
