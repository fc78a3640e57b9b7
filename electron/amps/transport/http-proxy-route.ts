import { request } from "node:http";
import type { Duplex } from "node:stream";
import { formatPlace } from "../../../shared/amps/reach.ts";
import { percentDecoded } from "../../../shared/amps/uri.ts";
import { type Destination, destinationOf, dial, type Route } from "./dialer.ts";
import { RouteError, toError } from "./errors.ts";
import { whyUnreachable } from "./socket.ts";

/** Tunnels through an HTTP proxy with CONNECT. The proxy resolves the host's name, and no error repeats that. */
export class HttpProxyRoute implements Route {
  readonly name: string;

  /** `url` is `http://[user:password@]host[:port]`, or the same with `https`. */
  constructor(private readonly url: URL) {
    this.name = `the proxy ${url.host}`;
  }

  async open(destination: Destination, signal: AbortSignal): Promise<Duplex> {
    if ("path" in destination) throw new RouteError("proxy", "A unix:// address cannot be reached through a proxy.");
    const tls = this.url.protocol === "https:" ? {} : undefined;
    const socket = await dial(destinationOf(this.url), this.name, { tls, signal }).catch((error: unknown) => {
      signal.throwIfAborted();
      throw new RouteError("connection-refused", `Cannot connect to ${this.name}: ${whyUnreachable(toError(error))}.`);
    });
    const status = await this.#connect(socket, formatPlace(destination.host, destination.port), signal);
    if (status >= 200 && status < 300) return socket;
    socket.destroy();
    const failed = `Cannot use ${this.name}:`;
    if (status === 407) {
      const why = this.url.username ? "it refused the user or password" : "it needs a user and password";
      throw new RouteError("proxy-password-needed", `${failed} ${why} (407).`);
    }
    const why = status ? `it answered with HTTP status ${status}` : "it broke off, or does not speak HTTP";
    throw new RouteError("connection-refused", `${failed} ${why}.`);
  }

  /** Resolves to the proxy's status, or to 0 if it gave none. */
  #connect(socket: Duplex, place: string, signal: AbortSignal): Promise<number> {
    const { username, password } = this.url;
    const account = Buffer.from(`${percentDecoded(username)}:${percentDecoded(password)}`).toString("base64");
    const signIn = username ? { "proxy-authorization": `Basic ${account}` } : {};
    const headers = { host: place, connection: "keep-alive", ...signIn };
    return new Promise((resolve) => {
      request({ method: "CONNECT", path: place, headers, signal, createConnection: () => socket })
        .on("connect", ({ statusCode = 0 }, _socket, early) => {
          socket.unshift(early);
          resolve(statusCode);
        })
        .on("error", () => resolve(0))
        .end();
    });
  }
}
