import { once } from "node:events";
import { createServer, type AddressInfo, type Server, type Socket } from "node:net";
import { createServer as createTlsServer, type TlsOptions } from "node:tls";
import { messageOf } from "../../../shared/base/errors.ts";
import type { SandboxTls } from "../../../shared/contract/sandbox.ts";
import type { Link } from "./outbox.ts";
import type { Session } from "./session.ts";

/** The only address that the sandbox ever listens on. */
export const LOOPBACK = "127.0.0.1";
const LINGER_MS = 2000;

export function tlsOptions({ cert, key, ca }: SandboxTls): TlsOptions {
  return { cert, key, ca, requestCert: ca !== undefined };
}

export async function listen(server: Server, where: number | string): Promise<number> {
  try {
    await once(
      server.listen(typeof where === "string" ? { path: where } : { host: LOOPBACK, port: where }),
      "listening",
    );
  } catch (error) {
    const isTaken = (error as NodeJS.ErrnoException).code === "EADDRINUSE";
    const cause = isTaken ? "it is already in use" : messageOf(error);
    throw new Error(`The sandbox cannot listen on ${typeof where === "string" ? where : `port ${where}`}: ${cause}.`);
  }
  return (server.address() as AddressInfo).port;
}

/** One address that clients connect to. It can be taken down and brought back on the same port. */
export class Listener {
  #server?: Server;
  readonly #sessions = new Set<Session>();

  constructor(
    readonly name: string,
    /** A port, or the path of a Unix socket. */
    public where: number | string,
    readonly tls: SandboxTls | undefined,
    private readonly openSession: (link: Link) => Session,
  ) {}

  get isUp(): boolean {
    return this.#server !== undefined;
  }

  get type(): string {
    if (typeof this.where === "string") return "amps-unix";
    return this.tls ? "tcps" : "tcp";
  }

  get uri(): string {
    return typeof this.where === "string"
      ? `unix://localhost:0/amps/json?path=${encodeURIComponent(this.where).replaceAll("%2F", "/")}`
      : `${this.type}://${LOOPBACK}:${this.where}/amps/json`;
  }

  async up(): Promise<void> {
    if (this.#server) return;
    const accept = (socket: Socket): void => this.#accept(socket);
    const server = this.tls ? createTlsServer(tlsOptions(this.tls), accept) : createServer(accept);
    const port = await listen(server, this.where);
    if (typeof this.where === "number") this.where = port;
    this.#server = server;
  }

  down(): void {
    this.#server?.close();
    this.#server = undefined;
    for (const session of this.#sessions) session.drop("transport disabled");
  }

  #accept(socket: Socket): void {
    const session = this.openSession({
      address: socket.remoteAddress ? `${socket.remoteAddress}:${socket.remotePort}` : String(this.where),
      transport: this.name,
      get full() {
        return socket.writableNeedDrain;
      },
      get bufferedBytes() {
        return socket.writableLength;
      },
      write: (bytes) => socket.writable && socket.write(bytes, "latin1"),
      end: () => socket.end().setTimeout(LINGER_MS, () => socket.destroy()),
      destroy: () => socket.destroy(),
    });
    this.#sessions.add(session);
    socket.setNoDelay(true);
    socket.on("data", (chunk: Buffer) => session.receive(chunk));
    socket.on("drain", session.outbox.wake);
    // Every error is followed by "close", which is all that matters here.
    socket.on("error", () => {});
    socket.on("close", () => {
      this.#sessions.delete(session);
      session.close("connection closed");
    });
  }
}
