import type { SandboxQueue } from "../../../shared/contract/sandbox.ts";
import { compileMatcher, compileTopic } from "./content.ts";
import type { Deed, Ledger } from "./ledger.ts";
import { hash64, type Change, type Matcher, type Message } from "./message.ts";

const MAX_EARLY_ACKS = 10_000;

export interface QueueConsumer {
  /** Leases belong to a connection, whichever of its subscriptions took them. */
  readonly client: { readonly id: number; readonly clientName: string };
  /** Delivered and not yet acked, by bookmark. */
  readonly held: Set<string>;
  maxBacklog: number;
  accepts: Matcher;
  deliver(message: Message, leaseEndMs?: number): void;
}

export interface QueueEntry {
  readonly message: Message;
  deliveries: number;
  cancels: number;
  /** Of the instances that replicate a queue, only the one that owns a message may deliver it. */
  isOwned: boolean;
  lease?: { readonly consumer: QueueConsumer; readonly sinceMs: number };
}

export type Settlement = "ack" | "cancel" | "expire";
export type ExpiryReason = "time_limit" | "max_deliveries" | "max_cancels" | "forced_expire";

interface QueueListener {
  /** A message became available, or stopped being so. */
  onChange(change: Change): void;
  onExpire(entry: QueueEntry, reason: ExpiryReason): void;
  readonly onDeed: Ledger;
  /** A message left the queue for good, by something that happened on this instance. */
  onRemove(message: Message): void;
  /** Asks for a message that another instance owns. */
  claim(bookmark: string): boolean;
}

/** Hands each message of its underlying topic to one consumer. */
export class Queue {
  readonly name: string;
  readonly messageType: string;
  readonly underlyingTopic: string;
  readonly covers: (topic: string) => boolean;
  readonly counts = { insert: 0, update: 0, delete: 0, query: 0 };
  /** By bookmark, oldest first. */
  readonly entries = new Map<string, QueueEntry>();
  expiredLeases = 0;
  readonly transfers = { in: 0, out: 0 };
  /** Bookmarks whose ack came from another instance before the message did. */
  readonly #earlyAcks = new Set<string>();
  readonly #bySowKey = new Map<string, QueueEntry>();
  readonly #consumers = new Set<QueueConsumer>();
  readonly #admits: Matcher;

  constructor(
    readonly config: SandboxQueue,
    private readonly listener: QueueListener,
  ) {
    this.name = config.name;
    this.messageType = config.messageType ?? "json";
    this.underlyingTopic = config.underlyingTopic ?? config.name;
    this.covers = compileTopic(this.underlyingTopic);
    this.#admits = compileMatcher(config.filter);
  }

  get backlog(): number {
    let count = 0;
    for (const consumer of this.#consumers) count += consumer.held.size;
    return count;
  }

  get owned(): number {
    let count = 0;
    for (const entry of this.entries.values()) if (entry.isOwned) count++;
    return count;
  }

  get oldestLeaseMs(): number | undefined {
    return this.#leased().reduce<number | undefined>(
      (oldest, { lease }) => Math.min(oldest ?? Infinity, lease!.sinceMs),
      undefined,
    );
  }

  /** Only what is available: a query never shows a leased message. */
  records(): Message[] {
    return [...this.entries.values()].filter((entry) => !entry.lease).map((entry) => entry.message);
  }

  /** An available message, as a query sees it. */
  get(sowKey: string): Message | undefined {
    const entry = this.#bySowKey.get(sowKey);
    return entry?.lease ? undefined : entry?.message;
  }

  grant(requestedBacklog: number): number {
    return Math.min(requestedBacklog, this.config.maxPerSubscriptionBacklog ?? 1);
  }

  add(logged: Message, isOwned = true): void {
    if (!this.#admits(logged) || this.#earlyAcks.delete(logged.bookmark!)) return;
    const message = { ...logged, topic: this.name, sowKey: hash64(logged.bookmark!) };
    const entry: QueueEntry = { message, deliveries: 0, cancels: 0, isOwned };
    this.entries.set(message.bookmark!, entry);
    this.#bySowKey.set(message.sowKey, entry);
    this.counts.insert++;
    this.listener.onChange({ message });
    this.#dispatch([entry]);
  }

  join(consumer: QueueConsumer): void {
    this.#consumers.add(consumer);
    this.#dispatch();
  }

  leave(consumer: QueueConsumer): void {
    this.#consumers.delete(consumer);
    for (const entry of this.#leasedTo(consumer)) this.#giveBack(entry);
    this.#dispatch();
  }

  /** Gives the number of messages that it acted on. Under strict leasing, others' leases are skipped. */
  settle(bookmarks: readonly string[], settlement: Settlement, clientId: number): number {
    const count = bookmarks.filter((bookmark) => this.#settleOne(bookmark, settlement, clientId)).length;
    this.#dispatch();
    return count;
  }

  /** Another instance has settled this message. */
  removeSettled(bookmark: string): void {
    const entry = this.entries.get(bookmark);
    if (entry) {
      this.#removeHere(entry);
      this.#dispatch();
    } else if (this.#earlyAcks.add(bookmark).size > MAX_EARLY_ACKS) {
      const [oldest] = this.#earlyAcks;
      this.#earlyAcks.delete(oldest);
    }
  }

  /** Gives a message up to another instance, unless it is leased or not this one's. */
  handOver(bookmark: string): boolean {
    const entry = this.entries.get(bookmark);
    if (!entry?.isOwned || entry.lease) return false;
    entry.isOwned = false;
    this.transfers.out++;
    return true;
  }

  offerAgain(): void {
    this.#dispatch();
  }

  sweep(nowMs: number): void {
    const { leaseMs = Infinity, expirationMs = Infinity } = this.config;
    const overdue = this.#leased().filter((entry) => entry.lease!.sinceMs + leaseMs <= nowMs);
    this.expiredLeases += overdue.length;
    for (const entry of overdue) this.#giveBack(entry);
    for (const entry of this.entries.values()) {
      if (entry.message.timeUs / 1000 + expirationMs > nowMs) break;
      if (!entry.lease && entry.isOwned) this.#remove(entry, "time_limit");
    }
    if (overdue.length > 0) this.#dispatch();
  }

  #settleOne(bookmark: string, settlement: Settlement, clientId: number): boolean {
    const entry = this.entries.get(bookmark);
    if (this.config.semantics === "at-most-once") {
      if (settlement !== "ack") return false;
      if (!entry) return [...this.#consumers].some((consumer) => consumer.held.delete(bookmark));
    }
    if (!entry) return false;
    const holder = entry.lease?.consumer.client.id;
    if (this.config.leasing === "strict" && holder !== undefined && holder !== clientId) return false;
    if (settlement !== "cancel") this.#remove(entry, settlement === "expire" ? "forced_expire" : undefined);
    else if (!entry.lease) return false;
    else {
      entry.cancels++;
      this.#giveBack(entry);
    }
    if (settlement === "ack") this.#record("acked", entry, entry.lease?.consumer);
    return true;
  }

  #leased(): QueueEntry[] {
    return [...this.#consumers].flatMap((consumer) => this.#leasedTo(consumer));
  }

  #leasedTo(consumer: QueueConsumer): QueueEntry[] {
    return [...consumer.held].flatMap((bookmark) => this.entries.get(bookmark) ?? []);
  }

  #giveBack(entry: QueueEntry): void {
    const { maxCancels, maxDeliveries } = this.config;
    if (maxCancels && entry.cancels >= maxCancels) return this.#remove(entry, "max_cancels");
    if (maxDeliveries && entry.deliveries >= maxDeliveries) return this.#remove(entry, "max_deliveries");
    const holder = entry.lease?.consumer;
    holder?.held.delete(entry.message.bookmark!);
    entry.lease = undefined;
    this.#record("returned", entry, holder);
    this.listener.onChange({ message: entry.message });
  }

  #remove(entry: QueueEntry, expiry?: ExpiryReason): void {
    this.listener.onRemove(entry.message);
    this.#removeHere(entry, expiry);
  }

  #removeHere(entry: QueueEntry, expiry?: ExpiryReason): void {
    const { message, lease } = entry;
    this.entries.delete(message.bookmark!);
    this.#bySowKey.delete(message.sowKey!);
    this.counts.delete++;
    if (lease) lease.consumer.held.delete(message.bookmark!);
    else this.listener.onChange({ message, previous: message, oof: expiry ? "expired" : "deleted" });
    if (expiry) this.listener.onExpire(entry, expiry);
    if (expiry) this.#record("expired", entry, lease?.consumer);
  }

  #record(what: Deed["what"], { message }: QueueEntry, holder: QueueConsumer | undefined): void {
    this.listener.onDeed({ what, message, holder: holder?.client.clientName });
  }

  #dispatch(candidates: Iterable<QueueEntry> = this.entries.values()): void {
    for (const entry of candidates) {
      if (entry.lease) continue;
      const ready = [...this.#consumers].filter((consumer) => consumer.held.size < consumer.maxBacklog);
      if (ready.length === 0 || this.backlog >= (this.config.maxBacklog ?? Infinity)) return;
      const consumer = ready.find((each) => each.accepts(entry.message));
      if (consumer && this.#own(entry)) this.#deliver(entry, consumer);
    }
  }

  #own(entry: QueueEntry): boolean {
    if (!entry.isOwned && this.listener.claim(entry.message.bookmark!)) {
      entry.isOwned = true;
      this.transfers.in++;
    }
    return entry.isOwned;
  }

  #deliver(entry: QueueEntry, consumer: QueueConsumer): void {
    const { message } = entry;
    const { leaseMs, semantics } = this.config;
    // To the back of the line, so that consumers take turns.
    this.#consumers.delete(consumer);
    this.#consumers.add(consumer);
    consumer.held.add(message.bookmark!);
    if (semantics === "at-most-once") {
      this.#remove(entry);
      this.#record("delivered", entry, consumer);
      return consumer.deliver(message);
    }
    entry.deliveries++;
    entry.lease = { consumer, sinceMs: Date.now() };
    this.#record("delivered", entry, consumer);
    this.listener.onChange({ message, previous: message, oof: "match" });
    consumer.deliver(message, leaseMs === undefined ? undefined : entry.lease.sinceMs + leaseMs);
  }
}
