import { once } from "node:events";
import { createServer, type AddressInfo, type Server, type Socket } from "node:net";
import { AmmeterError, messageOf } from "../../../../shared/base/errors.ts";
import { addressOf, type AmpsUri } from "../../../../shared/amps/uri.ts";
import { formatEndpoint, type Endpoint, type WireDirection } from "../../../amps/trace/events.ts";
import { dial, type Dialed, type Route } from "../../../amps/transport/dialer.ts";
import type { Recorder } from "./recorder.ts";

const LOOPBACK = "127.0.0.1";

export interface TapOptions {
  /** A host and port, or the path of a Unix socket. */
  readonly server: Endpoint | { readonly path: string };
  readonly route?: Route;
  /** 0 picks a free one. */
  readonly port: number;
  /** It forbids a tap to start. One that runs goes on, since stopping it would cut an application off its server. */
  readonly readOnly: boolean;
  readonly recorder: Recorder;
  /** The server could not be reached, or a side failed. Other clients go on. */
  readonly onError?: (message: string) => void;
}

export function tapTarget(uri: AmpsUri): TapOptions["server"] {
  return uri.scheme === "unix" ? { path: addressOf(uri) } : { address: uri.host, port: uri.port };
}

/** Stands between another application and its server: forwards every byte unchanged, and records both directions. */
export class Tap {
  readonly #listener: Server;
  readonly #links = new Set<() => void>();

  private constructor(private readonly options: TapOptions) {
    this.#listener = createServer({ allowHalfOpen: true, noDelay: true }, (client) => void this.#link(client));
  }

  static async start(options: TapOptions): Promise<Tap> {
    if (options.readOnly) {
      throw new AmmeterError("read-only", "A tap passes on another application's writes, so read-only forbids one.");
    }
    const tap = new Tap(options);
    await once(tap.#listener.listen(options.port, LOOPBACK), "listening").catch((error: NodeJS.ErrnoException) => {
      const cause = error.code === "EADDRINUSE" ? "the port is in use" : messageOf(error);
      throw new AmmeterError("cannot-listen", `The tap cannot listen on ${LOOPBACK}:${options.port}: ${cause}.`);
    });
    tap.#listener.on("error", (error) => options.onError?.(messageOf(error)));
    if (options.route || tap.server.replace(/^localhost:/i, `${LOOPBACK}:`) !== tap.address) return tap;
    await tap.stop();
    throw new AmmeterError("cannot-listen", "The tap would forward to itself. Give it another port than the server's.");
  }

  /** Where the application should connect. */
  get address(): string {
    return `${LOOPBACK}:${(this.#listener.address() as AddressInfo | null)?.port ?? this.options.port}`;
  }

  get server(): string {
    const { server } = this.options;
    return "path" in server ? server.path : formatEndpoint(server);
  }

  get clients(): number {
    return this.#links.size;
  }

  /** Disconnects the applications that go through it. */
  async stop(): Promise<void> {
    const closed = new Promise((resolve) => this.#listener.close(resolve));
    for (const cut of this.#links) cut();
    await closed;
  }

  async #link(client: Socket): Promise<void> {
    const { server: target, route, recorder, onError } = this.options;
    const from = { address: client.remoteAddress ?? LOOPBACK, port: client.remotePort ?? 0 };
    const tracer = recorder.open({
      client: from,
      server: "path" in target ? { address: target.path, port: 0 } : target,
    });
    let ending: { direction: WireDirection; error?: string } | undefined;
    const dialing = new AbortController();
    let server: Dialed | undefined;

    const finish = (): void => {
      if (!client.destroyed || server?.destroyed === false || !this.#links.delete(cut)) return;
      tracer.close(ending?.direction ?? "client-to-server", ending?.error);
    };
    const cut = (): void => {
      dialing.abort();
      client.destroy();
      server?.destroy();
      finish();
    };
    const noteError = (error: unknown, direction: WireDirection): void => {
      ending ??= { direction, error: messageOf(error) };
      onError?.(`${direction === "server-to-client" ? this.server : formatEndpoint(from)}: ${messageOf(error)}`);
    };
    const forward = (source: Dialed, sink: Dialed, direction: WireDirection): void => {
      // The pipe comes first, so a chunk is on its way before it is recorded. It also passes on back-pressure and ends.
      source.pipe(sink);
      source.on("data", (chunk: Buffer) => tracer.data(direction, chunk));
      source.on("end", () => (ending ??= { direction }));
      source.on("close", finish);
      source.on("error", (error) => {
        noteError(error, direction);
        // What the failed side had already sent is still delivered, and what the other sends has nowhere to go.
        sink
          .unpipe(source)
          .resume()
          .end(() => sink.destroy());
      });
    };
    const onEarlyError = (error: Error): void => {
      noteError(error, "client-to-server");
      cut();
    };

    // What the application sends meanwhile waits unread in its socket.
    this.#links.add(cut);
    client.on("error", onEarlyError);
    try {
      const destination = "path" in target ? target : { host: target.address, port: target.port };
      server = await dial(destination, this.server, { route, allowHalfOpen: true, signal: dialing.signal });
    } catch (error) {
      if (!dialing.signal.aborted) noteError(error, "server-to-client");
      return cut();
    }
    if (dialing.signal.aborted) return cut();
    client.off("error", onEarlyError);
    server.setNoDelay?.(true);
    // A client that said nothing and left has ended already, and would not say so again.
    if (client.readableEnded) ending ??= { direction: "client-to-server" };
    forward(client, server, "client-to-server");
    forward(server, client, "server-to-client");
  }
}
