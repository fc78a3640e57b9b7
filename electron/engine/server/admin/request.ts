import { request, type IncomingHttpHeaders } from "node:http";
import { AmmeterError, toFailure, type ErrorCode } from "../../../../shared/base/errors.ts";
import { within } from "../../../amps/transport/deferred.ts";
import { destinationOf, dial, type Dialed, type Route } from "../../../amps/transport/dialer.ts";
import { ConnectionError } from "../../../amps/transport/errors.ts";
import type { TlsOptions } from "../../../amps/transport/tls.ts";
import { inSlices } from "../../base/slices.ts";

export const ADMIN_TIMEOUT_MS = 10_000;
export const MAX_ADMIN_REPLY_BYTES = 64 * 1024 * 1024;
const CHUNKS_PER_TURN = 8;

export interface RequestOptions {
  readonly tls?: TlsOptions;
  readonly route?: Route;
  readonly timeoutMs?: number;
  /** Gives the headers of a Negotiate sign-in, once there is one. */
  readonly signIn?: () => Promise<Record<string, string>>;
  /** Runs once the socket is up, just before the request leaves. If it throws, nothing is sent. */
  readonly beforeSend?: () => void;
}

export interface AdminReply {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  readonly body: Buffer;
}

/** One GET on a socket of its own. It follows no redirect, and words any failure for the operator. */
export async function get(
  base: string,
  path: string,
  { tls = {}, route, signIn, beforeSend, timeoutMs = ADMIN_TIMEOUT_MS }: RequestOptions,
  authorization: string | undefined,
  signal: AbortSignal | undefined,
): Promise<AdminReply> {
  const url = new URL(base + path);
  const isSecure = url.protocol === "https:";
  const ended = new AbortController();
  const exchange = async (): Promise<AdminReply> => {
    const credentials = authorization ? { authorization } : await signIn?.();
    const socket = await dial(destinationOf(url), base, {
      route,
      tls: isSecure ? tls : undefined,
      signal: ended.signal,
    });
    ended.signal.addEventListener("abort", () => socket.destroy());
    ended.signal.throwIfAborted();
    beforeSend?.();
    return ask(socket, url, base, credentials);
  };
  try {
    signal?.throwIfAborted();
    return await within(exchange(), { timeoutMs, signal }, base);
  } catch (error) {
    if (signal?.aborted) throw new AmmeterError("cancelled", "Cancelled.", { cause: error });
    throw explain(error, base, timeoutMs);
  } finally {
    ended.abort();
  }
}

function ask(
  socket: Dialed,
  url: URL,
  base: string,
  credentials: Record<string, string> | undefined,
): Promise<AdminReply> {
  const headers = { host: url.host, ...credentials };
  return new Promise((resolve, reject) => {
    const asking = request({ createConnection: () => socket, path: url.pathname + url.search, headers }, (response) => {
      const chunks: Buffer[] = [];
      let size = 0;
      response.on("data", (chunk: Buffer) => {
        chunks.push(chunk);
        size += chunk.length;
        // Node reads megabytes in one turn from a socket that is always ready.
        if (chunks.length % CHUNKS_PER_TURN === 0) {
          response.pause();
          setImmediate(() => response.resume());
        }
        if (size <= MAX_ADMIN_REPLY_BYTES) return;
        reject(new AmmeterError("admin-too-large", `${base} sent more than ${MAX_ADMIN_REPLY_BYTES >> 20} MB.`));
      });
      response.on("error", reject);
      response.on("end", () => {
        const { statusCode: status = 0, headers: answered } = response;
        resolve(join(chunks, size).then((body) => ({ status, headers: answered, body })));
      });
    });
    asking.on("error", reject).end();
  });
}

/** `Buffer.concat`, without holding the thread. */
async function join(chunks: readonly Buffer[], size: number): Promise<Buffer> {
  const whole = Buffer.allocUnsafe(size);
  let offset = 0;
  await inSlices(chunks.length, (index) => void (offset += chunks[index].copy(whole, offset)));
  return whole;
}

function explain(error: unknown, base: string, timeoutMs: number): AmmeterError {
  const { code, message } = toFailure(error);
  const worded = (ours: ErrorCode, text: string): AmmeterError => new AmmeterError(ours, text, { cause: error });
  if (code === "timed-out")
    return worded("admin-timeout", `${base} did not answer within ${timeoutMs / 1000} s (timeout).`);
  if (code === "tls") return worded("admin-tls", message);
  if (error instanceof ConnectionError) return worded("admin-unreachable", message);
  if (error instanceof AmmeterError) return error;
  if (/CERT|SIGNATURE|ISSUER/.test(code)) {
    return worded("admin-tls", `The certificate of ${base} is not trusted: ${message}. Add its CA to the profile.`);
  }
  if (code === "EPROTO" || code.startsWith("ERR_SSL")) {
    return worded("admin-tls", `The TLS handshake with ${base} failed. If the port is not HTTPS, use http://.`);
  }
  if (code.startsWith("HPE_") || code === "ECONNRESET") {
    return worded("admin-not-amps", `${base} broke off or does not speak HTTP. Check the port, and http or https.`);
  }
  const cause =
    code === "ECONNREFUSED"
      ? "nothing listens there. The server may be down, or have no Admin/InetAddr"
      : message || code;
  return worded("admin-unreachable", `Cannot reach ${base}: ${cause}.`);
}
