import {
  decodeFrame,
  FrameReader,
  ProtocolError,
  type Header,
  type Message as Command,
} from "../../amps/wire/index.ts";
import { deliveryFrame } from "./delivery.ts";
import { frame } from "./frames.ts";
import type { Instance } from "./instance.ts";
import type { ByteString, Change, Matcher } from "./message.ts";
import { Outbox, type Link } from "./outbox.ts";
import type { Subscription } from "./subscription.ts";

export type AckType = "received" | "processed" | "completed" | "persisted" | "stats";

const SLOW_CLIENT_BYTES = 64 * 1024 * 1024;

interface HeldAck {
  readonly ack: Header;
  /** The position in replication that every sync destination must have reached first. */
  readonly awaited: number;
}

const isConflated = (ack?: Header): boolean =>
  ack?.ackType === "persisted" && ack.status === "success" && ack.commandId === undefined;

/** One connection: who it is, what it follows, and the acks that it is owed. */
export class Session {
  readonly id: number;
  connectedAtMs = Date.now();
  readonly outbox: Outbox;
  readonly subscriptions = new Map<string, Subscription>();
  /** Ids of the queries being sent. Taking one out cancels it. */
  readonly runningQueries = new Set<string>();
  readonly counts = { messagesIn: 0, bytesIn: 0, deniedReads: 0, deniedWrites: 0 };
  /** The logon command, once it has succeeded. */
  logon?: Header;
  challenged = false;
  clientName = "";
  messageType = "json";
  closed = false;
  /** As if the network had died: it acts on nothing, and is not even dropped for its silence. */
  silenced = false;
  readonly #reader: FrameReader;
  #heardAtMs = Date.now();
  #heartbeat?: NodeJS.Timeout;
  readonly #heldAcks: HeldAck[] = [];
  /** Replication's position before the present command, and after this connection's last replicated write. */
  #positionBefore = 0;
  #awaited = 0;

  constructor(
    readonly instance: Instance,
    readonly link: Link,
    onCommand: (session: Session, command: Command) => void,
  ) {
    this.id = instance.nextClientId++;
    this.outbox = new Outbox(
      link,
      instance.options.slowClientBytes ?? SLOW_CLIENT_BYTES,
      // Later, because this can come from the middle of handing a message out.
      (reason) => queueMicrotask(() => this.close(reason)),
      () => instance.serverLog.slow(this.shownName),
    );
    this.#reader = new FrameReader((bytes, start, end) => {
      if (this.closed) return;
      this.counts.messagesIn++;
      this.#positionBefore = instance.replication.position;
      onCommand(this, decodeFrame(bytes, start, end)[0]);
    });
    instance.sessions.add(this);
    instance.announce(this, "connect");
  }

  get connectionName(): string {
    return `AMPS-${this.instance.name}-${this.link.transport}-${this.id}`;
  }

  /** Before its logon a client goes by its connection's name. */
  get shownName(): string {
    return this.clientName || this.connectionName;
  }

  receive(chunk: Buffer): void {
    if (this.closed || this.silenced) return;
    this.#heardAtMs = Date.now();
    this.counts.bytesIn += chunk.length;
    try {
      this.#reader.push(chunk);
    } catch (error) {
      if (!(error instanceof ProtocolError)) console.error(error);
      this.close("unknown command");
    }
  }

  /** What is ready to go is still sent; there is no goodbye on the wire. */
  close(reason: string): void {
    if (this.closed) return;
    this.closed = true;
    this.outbox.end();
    clearInterval(this.#heartbeat);
    this.instance.sessions.delete(this);
    for (const subscription of this.subscriptions.values()) subscription.close();
    this.instance.serverLog.disconnected(this.shownName, reason);
    this.instance.announce(this, "disconnect", { reason });
  }

  /** Closes with nothing more sent. */
  drop(reason: string): void {
    this.outbox.stop();
    this.link.destroy();
    this.close(reason);
  }

  startHeartbeat(intervalMs: number): void {
    clearInterval(this.#heartbeat);
    let lastBeatMs = Date.now();
    this.#heartbeat = setInterval(() => {
      // A late timer means that this process was busy, so the client's beats may be waiting unread.
      const isLate = Date.now() - lastBeatMs > 1.5 * intervalMs;
      lastBeatMs = Date.now();
      if (this.silenced) return;
      if (!isLate && Date.now() - this.#heardAtMs > 2 * intervalMs) this.drop("heartbeat");
      else this.outbox.send(frame({ command: "heartbeat", options: "beat" }));
    }, intervalMs);
  }

  may(access: "read" | "write", topic: string): boolean {
    return this.instance.faults.allows(access, topic, this.messageType);
  }

  readonly isEntitled: Matcher = (message) =>
    this.instance.faults.entitlementFor(this.clientName, message.topic, message.messageType)?.matches(message) ?? true;

  /** Nothing is acknowledged unless the command asked for it. */
  ack(command: Header, type: AckType, fields?: Header): void {
    this.outbox.send(this.ackFrame(command, type, fields));
  }

  /** The ack to send now; nothing if it was not asked for or is being held back. */
  ackFrame(command: Header, type: AckType, fields?: Header): ByteString {
    if (!command.ackType?.includes(type)) return "";
    const ack: Header = { command: "ack", commandId: command.commandId, ackType: type, status: "success", ...fields };
    if (this.instance.faults.stalledAcks !== "all" || command.command === "logon") return frame(ack);
    this.#heldAcks.push({ ack, awaited: 0 });
    return "";
  }

  /** Successes of writes that are numbered or have no `cid` merge into one ack without it, sent in the next round. */
  ackPersisted(command: Header, failure?: string): void {
    const { position } = this.instance.replication;
    if (position > this.#positionBefore) this.#awaited = position;
    if (!command.ackType?.includes("persisted")) return;
    const { sequence } = command;
    const conflates = failure === undefined && (sequence !== undefined || command.commandId === undefined);
    const commandId = conflates ? undefined : command.commandId;
    const status = failure === undefined ? "success" : "failure";
    const last = this.#heldAcks.at(-1);
    const ack: Header = { command: "ack", commandId, ackType: "persisted", sequence, status, reason: failure };
    if (conflates && last?.awaited === this.#awaited && isConflated(last.ack))
      last.ack.sequence = sequence ?? last.ack.sequence;
    else this.#heldAcks.push({ ack, awaited: this.#awaited });
    if (!conflates) this.releaseAcks();
  }

  releaseAcks(): void {
    if (this.instance.faults.stalledAcks !== "none") return;
    const firstHeld = this.#heldAcks.findIndex(({ awaited }) => !this.instance.replication.hasReached(awaited));
    const due = this.#heldAcks.splice(0, firstHeld < 0 ? Infinity : firstHeld).map(({ ack }) => ack);
    due.forEach((ack, index) => {
      const next = due.at(index + 1);
      if (next && isConflated(ack) && isConflated(next)) next.sequence ??= ack.sequence;
      else this.outbox.send(frame(ack));
    });
    for (const subscription of this.subscriptions.values()) this.outbox.send(subscription.persistedAck());
  }

  /** A change to a topic of this connection's type. A queue's changes are only for those who aggregate it. */
  offer(change: Change, isFromQueue: boolean): void {
    if (this.subscriptions.size === 0 || !this.may("read", change.message.topic)) return;
    const copies = new Map<Change["oof"], { change: Change; receivers: Subscription[] }>();
    for (const subscription of this.subscriptions.values()) {
      const focused = isFromQueue && !subscription.query.aggregation ? undefined : subscription.offer(change);
      if (!focused) continue;
      const copy = copies.get(focused.oof) ?? { change: focused, receivers: [] };
      if (!focused.previous) copy.change = focused;
      copy.receivers.push(subscription);
      copies.set(focused.oof, copy);
    }
    for (const copy of copies.values()) this.deliver(copy.receivers, copy.change);
  }

  deliver(subscriptions: readonly Subscription[], change: Change): void {
    const receivers = subscriptions.filter(
      (each) => this.subscriptions.get(each.id) === each && (!change.oof || each.query.options.has("oof")),
    );
    if (receivers.length === 0) return;
    this.instance.counts.matches += receivers.length;
    const { aggregation, delta } = receivers[0].query;
    const topic = delta ? this.instance.sowTopic(change.message.topic, this.messageType) : undefined;
    this.outbox.send(deliveryFrame(receivers, change, aggregation?.keyFields ?? topic?.config.keys));
  }
}
