import { AmmeterError } from "../../../shared/base/errors.ts";
import { addressOf, type AmpsUri, transportOptions } from "../../../shared/amps/uri.ts";
import { dial, type Dialed, type DialOptions } from "./dialer.ts";
import { ConnectionError, toError } from "./errors.ts";

const KEEP_ALIVE_DELAY_MS = 30_000;

const CONNECT_FAILURES: Readonly<Record<string, string>> = {
  ECONNREFUSED: "connection refused. Nothing is listening there",
  ENOTFOUND: "no such host",
  EAI_AGAIN: "the host name could not be looked up",
  EHOSTUNREACH: "no route to the host",
  ENETUNREACH: "the network is unreachable",
  ETIMEDOUT: "no answer. A firewall may be dropping the connection",
  ENOENT: "no such socket file",
  EACCES: "permission denied",
  EADDRINUSE: "the local address to bind is in use",
  EADDRNOTAVAIL: "the local address is not available",
};

/** A connected socket, and how to put its later errors into words. */
export interface OpenSocket {
  readonly socket: Dialed;
  explain(error: Error): ConnectionError | undefined;
}

/** Connects to an AMPS address over tcp, tcps or unix, as its URI's parameters say. */
export async function openSocket(uri: AmpsUri, options: DialOptions): Promise<OpenSocket> {
  const address = addressOf(uri);
  const { socketPath, localAddress, localPort, preferFamily, serverName, noDelay, keepAlive } = transportOptions(uri);
  const destination = socketPath ? { path: socketPath } : { host: uri.host, port: uri.port };
  const tls = uri.scheme === "tcps" ? { ...options.tls, serverName: options.tls?.serverName ?? serverName } : undefined;
  const tlsWording = tls && (await import("./tls.ts"));
  const explain: OpenSocket["explain"] = (error) => tlsWording?.explainTlsFailure(error, address);
  let isReached = false;
  const onReached = (): void => void (isReached = true);
  try {
    const socket = await dial(destination, address, {
      ...options,
      tls,
      localAddress,
      localPort,
      preferFamily,
      onReached,
    });
    if (!socketPath) socket.setNoDelay?.(noDelay).setKeepAlive(keepAlive, KEEP_ALIVE_DELAY_MS);
    return { socket, explain };
  } catch (error) {
    if (error instanceof AmmeterError || options.signal?.aborted) throw error;
    throw explain(toError(error)) ?? explainConnectFailure(toError(error), address, isReached);
  }
}

function explainConnectFailure(error: NodeJS.ErrnoException, address: string, inHandshake: boolean): ConnectionError {
  if (inHandshake) {
    const message = `${address} closed the connection during the TLS handshake. If the port is plain, use tcp:// for it.`;
    return new ConnectionError("tls", message, { cause: error });
  }
  const message = `Cannot connect to ${address}: ${whyUnreachable(error)}.`;
  return new ConnectionError("connection-refused", message, { cause: error });
}

export function whyUnreachable({ code, message }: NodeJS.ErrnoException): string {
  return `${CONNECT_FAILURES[code ?? ""] ?? message}${code ? ` (${code})` : ""}`;
}
