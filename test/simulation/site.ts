import { createServer, type Server as HttpServer } from "node:http";
import type { Socket } from "node:net";
import type { Message as Command } from "../../electron/amps/wire/index.ts";
import { Server } from "../../electron/sandbox/sandbox.ts";
import { handleCommand } from "../../electron/sandbox/server/commands.ts";
import type { Instance } from "../../electron/sandbox/server/instance.ts";
import type { Deed } from "../../electron/sandbox/server/ledger.ts";
import { Session } from "../../electron/sandbox/server/session.ts";
import type { SandboxOptions } from "../../shared/contract/sandbox.ts";
import { clock } from "./machine/clock.ts";
import type { Port } from "./machine/network.ts";

const FRAME_MS = 1;
const LENGTH_BYTES = 4;
const SELDOM = { sweepMs: 1000, persistedAckMs: 1000, sowStatsMs: 0 };

export const isWrite = ({ command }: Command): boolean => ["publish", "delta_publish", "sow_delete"].includes(command);

export interface SitePorts {
  readonly amps: Port;
  readonly admin: Port;
}

/** What the wire does to one frame. The refusals are for writes, and stand in for the server's own answer. */
export type Mishap = "cut-before" | "cut-after" | "not-entitled" | "log-write-fails";

/** Who a deed is put down to. */
export interface Actor {
  /** The client whose command did it. A lease that ran out, or ended with its link, has none. */
  readonly by?: string;
  /** The command was a publish or a delete, and not one that gives messages back by the way. */
  readonly isWrite?: boolean;
}

export interface SiteListener {
  onDeed(site: Site, deed: Deed, actor: Actor): void;
  onAdminRequest(site: Site): void;
  /** A command has arrived, and has not been acted on yet. */
  onCommand(site: Site, session: Session, command: Command): Mishap | undefined;
  onReply(): Mishap | undefined;
}

/** One sandbox instance in this process, behind real sockets on which every frame can be held up or cut. */
export class Site {
  readonly instance: Instance;
  readonly address: string;
  readonly profileAddress: { uri: string; adminUrl: string };
  /** A port that is down resets each connection. */
  isUp = true;
  isAdminUp = true;
  adminDelayMs = 0;
  /** Every frame that has reached a client. */
  readonly carried: { client: string; frame: string; atMs: number }[] = [];
  #actor: Actor = {};

  constructor(
    options: SandboxOptions,
    ports: SitePorts,
    private readonly listener: SiteListener,
  ) {
    const { instance, admin } = clock.lasting(() => new Server({ demo: false, ...SELDOM, ...options }));
    this.instance = instance;
    this.address = `127.0.0.1:${ports.amps.number}`;
    this.profileAddress = {
      uri: `tcp://${this.address}/amps/json`,
      adminUrl: `http://127.0.0.1:${ports.admin.number}`,
    };
    instance.ledger = (deed) => listener.onDeed(this, deed, this.#actor);
    const http: HttpServer = createServer((request, response) =>
      clock.after(FRAME_MS + this.adminDelayMs, () => request.socket.destroyed || admin.serve(request, response)),
    );
    ports.amps.accept = (socket) => (this.isUp ? this.#accept(socket) : socket.resetAndDestroy());
    ports.admin.accept = (socket) => {
      listener.onAdminRequest(this);
      if (this.isAdminUp) http.emit("connection", socket);
      else socket.resetAndDestroy();
    };
  }

  get name(): string {
    return this.instance.name;
  }

  /** The deeds that follow from `act` are put down to `by`. */
  as(by: string, act: () => void, isWrite = true): void {
    this.#actor = { by, isWrite };
    try {
      act();
    } finally {
      this.#actor = {};
    }
  }

  /** Cuts the links whose client's name contains `name`, and gives their number. */
  dropLinks(name = ""): number {
    const sessions = [...this.instance.sessions].filter(({ clientName }) => clientName.includes(name));
    for (const session of sessions) session.drop("link cut");
    return sessions.length;
  }

  #accept(socket: Socket): void {
    let freeAtMs = 0;
    const inTurn = (send: () => void): void => {
      freeAtMs = Math.max(freeAtMs, clock.nowMs) + FRAME_MS;
      clock.after(freeAtMs - clock.nowMs, () => socket.writable && send());
    };
    const link = {
      address: `127.0.0.1:${socket.remotePort}`,
      transport: "first",
      full: false,
      bufferedBytes: 0,
      write: (bytes: string) => framesOf(bytes).forEach((frame) => inTurn(() => this.#reply(session, socket, frame))),
      end: () => inTurn(() => socket.end()),
      destroy: () => socket.destroy(),
    };
    const session = new Session(this.instance, link, (_, command) => this.#receive(session, command));
    socket.on("data", (chunk: Buffer) => session.receive(chunk));
    socket.on("close", () => session.close("connection closed"));
  }

  #receive(session: Session, command: Command): void {
    const mishap = command.command === "heartbeat" ? undefined : this.listener.onCommand(this, session, command);
    if (mishap === "not-entitled") {
      session.ack(command, "processed", { status: "failure", reason: "not entitled" });
      session.ackPersisted(command, "not entitled");
    } else if (mishap === "log-write-fails") {
      session.ack(command, "processed");
      session.ackPersisted(command, "tx store failure");
    } else if (mishap !== "cut-before") {
      this.as(session.clientName, () => handleCommand(session, command), isWrite(command));
    }
    if (mishap?.startsWith("cut")) session.drop("link cut");
  }

  #reply(session: Session, socket: Socket, frame: string): void {
    const mishap = frame.includes("heartbeat") ? undefined : this.listener.onReply();
    if (mishap !== "cut-before") {
      socket.write(frame, "latin1");
      this.carried.push({ client: session.clientName, frame, atMs: clock.nowMs });
    }
    if (mishap) session.drop("link cut");
  }
}

function framesOf(bytes: string): string[] {
  const frames: string[] = [];
  for (let start = 0; start < bytes.length; start += frames.at(-1)!.length) {
    const length = Buffer.from(bytes.slice(start, start + LENGTH_BYTES), "latin1").readUInt32BE();
    frames.push(bytes.slice(start, start + LENGTH_BYTES + length));
  }
  return frames;
}
