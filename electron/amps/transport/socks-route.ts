import type { Socket } from "node:net";
import { formatPlace, parseProxy, type ProxyAddress } from "../../../shared/amps/reach.ts";
import { messageOf } from "../../../shared/base/errors.ts";
import { type Destination, dial, type Route } from "./dialer.ts";
import { ConnectionError, RouteError, toError } from "./errors.ts";
import { whyUnreachable } from "./socket.ts";

const PROXY_TIMEOUT_MS = 30_000;

/** By the `socks` package's names for the replies of RFC 1928. */
const REFUSALS: Readonly<Record<string, string>> = {
  NotAllowed: "its rules do not allow it",
  NetworkUnreachable: "the network is unreachable from there",
  HostUnreachable: "the host is unknown or unreachable from there",
  ConnectionRefused: "connection refused. Nothing is listening there",
  TTLExpired: "no answer came",
};

/** Goes through a SOCKS5 proxy, which also resolves the host's name. */
export class SocksRoute implements Route {
  readonly name: string;
  readonly #proxy: ProxyAddress;

  /** `url` is `socks5://[user[:password]@]host[:port]`. */
  constructor(url: string, { password }: { readonly password?: string } = {}) {
    const proxy = parseProxy(url);
    this.#proxy = { ...proxy, password: proxy.password ?? password };
    this.name = `the proxy ${formatPlace(proxy.host, proxy.port)}`;
  }

  async open(destination: Destination, signal: AbortSignal): Promise<Socket> {
    const { host, port, user, password } = this.#proxy;
    if ("path" in destination) throw new RouteError("proxy", "A unix:// address cannot be reached through a proxy.");
    // An empty one would count against the account.
    if (user && password === undefined) {
      throw new RouteError("proxy-password-needed", `The password of ${user} is needed for ${this.name}.`);
    }
    const { SocksClient } = await import("socks");
    const socket = await dial({ host, port }, this.name, { signal }).catch((error: unknown) => {
      signal.throwIfAborted();
      throw new RouteError("connection-refused", `Cannot connect to ${this.name}: ${whyUnreachable(toError(error))}.`);
    });
    const abandon = (): void => void socket.destroy();
    signal.addEventListener("abort", abandon);
    try {
      const proxy = { host, port, type: 5, userId: user, password } as const;
      const request = { command: "connect", destination, proxy, timeout: PROXY_TIMEOUT_MS } as const;
      return (await SocksClient.createConnection({ ...request, existing_socket: socket })).socket;
    } catch (error) {
      socket.destroy();
      // The package's error is not kept as the cause, since it holds the password.
      throw this.#explain(messageOf(error), formatPlace(destination.host, destination.port));
    } finally {
      signal.removeEventListener("abort", abandon);
    }
  }

  #explain(said: string, address: string): ConnectionError {
    const reply = /rejected connection - (\w+)/.exec(said)?.[1];
    if (reply) {
      const why = REFUSALS[reply] ?? `it answered ${reply}`;
      return new ConnectionError("connection-refused", `Cannot connect to ${address} through ${this.name}: ${why}.`);
    }
    const failed = `Cannot use ${this.name}:`;
    if (/Authentication failed/i.test(said)) {
      return new RouteError("proxy-password-needed", `${failed} it refused the user or password.`);
    }
    if (/authentication type/i.test(said)) {
      const remedy = this.#proxy.user
        ? "takes no password"
        : "needs a user and password, as in socks5://user@host:port";
      return new RouteError("proxy", `${failed} it ${remedy}.`);
    }
    if (/invalid/i.test(said)) return new RouteError("proxy", `${failed} it does not speak SOCKS5. Check the port.`);
    return new RouteError("connection-refused", `${failed} it broke off or did not answer (${said}).`);
  }
}
