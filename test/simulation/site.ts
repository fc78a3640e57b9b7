import { createServer, type IncomingMessage, type Server as HttpServer, type ServerResponse } from "node:http";
import type { Socket } from "node:net";
import type { Message as Command } from "../../electron/amps/wire/index.ts";
import { runAction } from "../../electron/sandbox/admin/actions.ts";
import { Server } from "../../electron/sandbox/sandbox.ts";
import { handleCommand } from "../../electron/sandbox/server/commands.ts";
import { Instance } from "../../electron/sandbox/server/instance.ts";
import type { Deed } from "../../electron/sandbox/server/ledger.ts";
import { ReplicationLink } from "../../electron/sandbox/server/replication/link.ts";
import { Session } from "../../electron/sandbox/server/session.ts";
import type { SandboxOptions } from "../../shared/contract/sandbox.ts";
import type { AdminDeed } from "./judge/admin-actions.ts";
import { clock } from "./machine/clock.ts";
import type { Port } from "./machine/network.ts";
import { WorkerClient } from "./worker-client.ts";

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
  /** The request for an action has arrived, and has not been answered yet. */
  onAdminArrival(site: Site, path: string): void;
  onAdminDeed(deed: AdminDeed): void;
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
  /** What befalls the next admin action. */
  adminMishap?: "cut-before" | "cut-after" | "ignored" | "denied";
  /** It leads to an instance that nobody connects to and carries nothing, and is there to be downgraded. */
  readonly link: ReplicationLink;
  readonly worker: WorkerClient;
  /** The names of the connections that a fault has cut. */
  readonly cutConnections = new Set<string>();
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
    const standby = clock.lasting(() => new Instance({ name: "standby", demo: false, ...SELDOM }));
    this.link = new ReplicationLink({ to: standby.name, syncType: "sync", topics: [] }, instance, standby);
    instance.replication.links.push(this.link);
    this.worker = new WorkerClient(instance);
    const http: HttpServer = createServer((request, response) => {
      const isAction = request.url!.includes("administrator");
      if (isAction) listener.onAdminArrival(this, request.url!);
      const serve = () => (isAction ? this.#act(request, response) : admin.serve(request, response));
      clock.after(FRAME_MS + this.adminDelayMs, () => request.socket.destroyed || serve());
    });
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
    for (const session of sessions) {
      this.cutConnections.add(session.connectionName);
      session.drop("link cut");
    }
    return sessions.length;
  }

  #act(request: IncomingMessage, response: ServerResponse): void {
    const mishap = this.adminMishap;
    this.adminMishap = undefined;
    const steps = request.url!.split("/").slice(3);
    const [kind, id, verb] = steps;
    const key =
      kind === "clients" ? [...this.instance.sessions].find((each) => `${each.id}` === id)?.connectionName : id;
    const isDone = (mishap === undefined || mishap === "cut-after") && runAction(this.instance, steps);
    this.listener.onAdminDeed({ site: this, verb, key, isDone });
    this.worker.afterAdminAction();
    if (mishap?.startsWith("cut")) request.socket.destroy();
    else if (mishap === "denied") response.writeHead(403).end();
    else response.writeHead(isDone || mishap === "ignored" ? 200 : 404).end();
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
