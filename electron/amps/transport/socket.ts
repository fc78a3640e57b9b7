import { lookup } from "node:dns/promises";
import { connect, isIP, type OnReadOpts, type Socket } from "node:net";
import { addressOf, type AmpsUri, transportOptions } from "../../../shared/amps/uri.ts";
import { type Deadline, within } from "./deferred.ts";
import { ConnectionError } from "./errors.ts";
import type { TlsOptions } from "./tls.ts";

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
  readonly socket: Socket;
  explain(error: Error): ConnectionError | undefined;
}

/** Connects over tcp, tcps or unix. The socket reads into `onread`'s buffer instead of emitting data. */
export async function openSocket(
  uri: AmpsUri,
  tlsOptions: TlsOptions,
  onread: OnReadOpts,
  deadline: Deadline,
): Promise<OpenSocket> {
  const address = addressOf(uri);
  const { socketPath, localAddress, localPort, preferFamily, serverName, noDelay, keepAlive } = transportOptions(uri);
  const family =
    preferFamily &&
    (await lookup(uri.host, preferFamily).then(
      () => preferFamily,
      () => undefined,
    ));
  const target = { host: uri.host, port: uri.port, localAddress, localPort, family, onread };
  let socket: Socket;
  let explain: OpenSocket["explain"] = () => undefined;
  if (uri.scheme === "tcps") {
    // Loaded only here, since TLS is a large share of a short command's start-up time.
    const [tls, { explainTlsFailure, tlsConnectOptions }] = await Promise.all([import("node:tls"), import("./tls.ts")]);
    const servername = tlsOptions.serverName ?? serverName ?? (isIP(uri.host) ? undefined : uri.host);
    socket = tls.connect({ ...target, ...tlsConnectOptions(tlsOptions), servername });
    explain = (error) => explainTlsFailure(error, address);
  } else {
    socket = socketPath ? connect({ path: socketPath, onread }) : connect(target);
  }

  let reached = false;
  socket.once("connect", () => (reached = true));
  const connected = new Promise((resolve, reject) => {
    socket.once(uri.scheme === "tcps" ? "secureConnect" : "connect", resolve);
    socket.on("error", (error) => reject(explain(error) ?? explainConnectFailure(error, address, reached)));
  });
  try {
    await within(connected, deadline, `${uri.scheme === "tcps" ? "a TLS" : "a"} connection to ${address}`);
  } catch (error) {
    socket.destroy();
    throw error;
  }
  if (!socketPath) socket.setNoDelay(noDelay).setKeepAlive(keepAlive, KEEP_ALIVE_DELAY_MS);
  return { socket, explain };
}

function explainConnectFailure(error: NodeJS.ErrnoException, address: string, inHandshake: boolean): ConnectionError {
  if (inHandshake) {
    const message = `${address} closed the connection during the TLS handshake. If the port is plain, use tcp:// for it.`;
    return new ConnectionError("tls", message, { cause: error });
  }
  const why = CONNECT_FAILURES[error.code ?? ""] ?? error.message;
  const message = `Cannot connect to ${address}: ${why}${error.code ? ` (${error.code})` : ""}.`;
  return new ConnectionError("connection-refused", message, { cause: error });
}
