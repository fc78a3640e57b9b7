import type {
  SandboxDerivedTopic,
  SandboxOptions,
  SandboxPast,
  SandboxQueue,
  SandboxTopic,
  TopicName,
} from "../../../shared/contract/sandbox.ts";
import { formatAmpsTime } from "../../../shared/base/time.ts";
import { anchorTopic } from "../../../shared/amps/topic-pattern.ts";
import { encodeRecord, mergeDelta } from "./content.ts";
import { Faults } from "./faults.ts";
import type { Ledger } from "./ledger.ts";
import { LiveQuery } from "./live-query.ts";
import { hash64, nowUs, Refusal, textOf, topicId, type Change, type Message } from "./message.ts";
import { DEMO_TRANSPORT } from "./outbox.ts";
import { parseQuery } from "./query.ts";
import { Queue, type ExpiryReason, type QueueEntry } from "./queue.ts";
import type { ReplicationLink } from "./replication/link.ts";
import { Replication } from "./replication/replication.ts";
import { ServerLog } from "./server-log.ts";
import type { Session } from "./session.ts";
import { SowTopic } from "./sow-topic.ts";
import { TransactionLog } from "./transaction-log.ts";

const SWEEP_MS = 50;

export interface Publish extends Omit<Message, "timeUs" | "messageType"> {
  readonly messageType?: string;
  readonly timeUs?: number;
  readonly delta?: boolean;
  readonly expirationSeconds?: number;
  /** The link that brought it from another instance. */
  readonly via?: ReplicationLink;
}

/** The server's state, and the path that every message takes through it. */
export class Instance {
  readonly name: string;
  readonly group: string;
  readonly replication: Replication = new Replication(this);
  startedAtMs = Date.now();
  readonly sessions = new Set<Session>();
  readonly sowTopics = new Map<string, SowTopic>();
  readonly queues = new Map<string, Queue>();
  readonly derivedTopics: { readonly config: SandboxDerivedTopic; readonly live: LiveQuery }[] = [];
  readonly log: TransactionLog;
  readonly serverLog: ServerLog;
  readonly faults = new Faults();
  /** The highest sequence number stored for each client name. */
  readonly sequences = new Map<string, bigint>();
  readonly counts = { messages: 0, bytes: 0, matches: 0 };
  readonly compositeTypes: Map<string, readonly string[]>;
  nextClientId = 1;
  isUp = true;
  /** `host:port`, once the admin interface listens. */
  adminAddress = "";
  /** Set by whoever judges a client by what the server did. */
  ledger?: Ledger;
  /** Messages without a sequence number are numbered under an id of the server's, so they use up no client's. */
  readonly #ownPublisherId: string;
  #ownSequence = 0;

  constructor(readonly options: SandboxOptions) {
    this.name = options.name ?? "sandbox";
    this.serverLog = new ServerLog(this.name, options);
    this.serverLog.started(this.startedAtMs * 1000);
    this.group = options.group ?? this.name;
    this.compositeTypes = new Map(Object.entries(options.compositeTypes ?? {}));
    this.#ownPublisherId = hash64(`${this.name} ${this.startedAtMs}`);
    this.log = new TransactionLog(options.logMessages ?? (options.demo === false ? 2_000_000 : 30_000), (message) =>
      [...this.queues.values()].some((queue) => queue.entries.has(message.bookmark!)),
    );
    for (const topic of options.topics ?? []) this.addTopic(topic);
    for (const queue of options.queues ?? []) this.addQueue(queue);
    for (const topic of options.derivedTopics ?? []) this.addDerivedTopic(topic);
    for (const topic of options.logged ?? []) {
      if (typeof topic === "string") this.log.addTopic(topic);
      else this.log.addTopic(topic.name, topic.messageType);
    }
    setInterval(() => this.#sweep(), options.sweepMs ?? SWEEP_MS);
    setInterval(() => this.releaseAcks(), options.persistedAckMs ?? 1000);
    if (options.sowStatsMs !== 0) setInterval(() => this.#publishSowStats(), options.sowStatsMs ?? 5000);
  }

  /** Pretends to have been running for the whole of this past, with the demo's clients connected. */
  backdate({ spanMs, clientEvents = [] }: SandboxPast): void {
    this.startedAtMs = Date.now() - spanMs;
    for (const session of this.sessions) {
      if (session.link.transport === DEMO_TRANSPORT) session.connectedAtMs = this.startedAtMs;
    }
    this.serverLog.clear();
    this.serverLog.started(this.startedAtMs * 1000);
    this.serverLog.writePast(clientEvents);
  }

  addTopic(config: SandboxTopic, derived = false): SowTopic {
    const topic = new SowTopic(config, this.name, derived);
    this.sowTopics.set(topicId(topic.name, topic.messageType), topic);
    if (config.logged) this.log.addTopic(anchorTopic(topic.name), topic.messageType);
    return topic;
  }

  dropTopic(name: string, messageType = "json"): void {
    this.sowTopics.delete(topicId(name, messageType));
    this.log.dropTopic(anchorTopic(name), messageType);
  }

  /** The queues and logged topics of this name, which are what a link can carry. */
  replicable(name: string): Required<TopicName>[] {
    const types = new Set(this.log.topics.map(({ messageType }) => messageType));
    return [...types]
      .filter((messageType) => this.queue(name, messageType) || this.log.covers(name, messageType))
      .map((messageType) => ({ name, messageType }));
  }

  addQueue(config: SandboxQueue): void {
    const queue: Queue = new Queue(config, {
      onChange: (change) => this.#distribute(change, true),
      // Later, so that the queue has finished its own step before anything is published.
      onExpire: (entry, reason) => queueMicrotask(() => this.#deadLetter(queue, entry, reason)),
      onDeed: (deed) => this.ledger?.(deed),
      onRemove: (message) => this.replication.send({ kind: "ack", message }),
      claim: (bookmark) => this.replication.claim(queue, bookmark),
    });
    this.queues.set(topicId(queue.name, queue.messageType), queue);
    this.log.addTopic(config.underlyingTopic ?? anchorTopic(queue.name), queue.messageType);
  }

  addDerivedTopic(config: SandboxDerivedTopic): void {
    const { name, messageType, underlyingTopic, projection, grouping, intervalMs } = config;
    const source = this.sowTopic(underlyingTopic, messageType);
    const topic = this.addTopic({ name, messageType, keys: grouping ?? source?.config.keys ?? [] }, true);
    const options = projection ? `projection=[${projection}],grouping=[${grouping}]` : `conflation=${intervalMs}ms`;
    const store = ({ message, oof }: Change): void => {
      if (oof) this.remove(topic, [message.sowKey!], oof);
      else this.store(topic, { ...message, topic: name, bookmark: undefined });
    };
    const live = new LiveQuery(
      parseQuery({ topic: underlyingTopic, options: `non_regex_topic,${options}` }),
      () => true,
      store,
    );
    for (const message of live.rows(source?.records() ?? [])) if (message) store({ message });
    this.derivedTopics.push({ config, live });
  }

  sowTopic(name: string, messageType?: string): SowTopic | undefined {
    return this.sowTopics.get(topicId(name, messageType));
  }

  queue(name: string, messageType?: string): Queue | undefined {
    return this.queues.size > 0 ? this.queues.get(topicId(name, messageType)) : undefined;
  }

  queuesOf(messageType: string, readsTopic: (name: string) => boolean): Queue[] {
    return [...this.queues.values()].filter((queue) => queue.messageType === messageType && readsTopic(queue.name));
  }

  /** Everything that a query on these names reads. A queue takes over a name that it shares with a SOW topic. */
  sourcesOf(messageType: string, readsTopic: (name: string) => boolean): (SowTopic | Queue)[] {
    const topics = [...this.sowTopics.values()].filter(
      (topic) => topic.messageType === messageType && readsTopic(topic.name) && !this.queue(topic.name, messageType),
    );
    return [...topics, ...this.queuesOf(messageType, readsTopic)];
  }

  /** A topic that nothing is configured for is plain publish and subscribe. */
  publish(publish: Publish): void {
    const { messageType = "json", correlationId, userId, timeUs = nowUs(), expirationSeconds, via } = publish;
    const addressed = this.queue(publish.topic, messageType);
    const topic = addressed && !addressed.covers(publish.topic) ? addressed.underlyingTopic : publish.topic;
    const sowTopic = this.sowTopic(topic, messageType);
    if (sowTopic?.derived) throw new Refusal("invalid topic");
    const isLogged = this.log.covers(topic, messageType);
    let { body, sowKey } = publish;
    sowKey = sowTopic?.keyOf({ topic, messageType, body, timeUs, sowKey });
    const stored = publish.delta ? sowTopic?.get(sowKey!) : undefined;
    if (stored) body = mergeDelta(stored, body);
    const bookmark = isLogged ? (publish.bookmark ?? `${this.#ownPublisherId}|${++this.#ownSequence}|`) : undefined;
    const message: Message = { topic, messageType, body, timeUs, sowKey, bookmark, correlationId, userId };

    this.counts.messages++;
    this.counts.bytes += body.length;
    if (isLogged) this.log.append(message);
    this.#distribute(sowTopic?.put(message, expirationSeconds) ?? { message });
    this.ledger?.({ what: "published", message });
    if (!isLogged) return;
    if (!via) this.replication.send({ kind: "publish", message, expirationSeconds });
    for (const queue of this.queues.values())
      if (queue.messageType === messageType && queue.covers(topic)) queue.add(message, !via?.names(queue.name));
    for (const { outbox } of this.sessions) if (outbox.paced.size > 0) outbox.wake();
  }

  /** For a record whose key is already known, on a topic that is not logged. */
  store(topic: SowTopic, message: Message): void {
    this.#distribute(topic.put(message));
  }

  /** A delete is replicated. Each instance expires records by itself. */
  remove(topic: SowTopic, sowKeys: readonly string[], reason: Change["oof"] = "deleted"): number {
    if (reason === "deleted" && this.log.covers(topic.name, topic.messageType)) {
      for (const sowKey of sowKeys) {
        const message = topic.get(sowKey);
        if (message) this.replication.send({ kind: "delete", message });
      }
    }
    return this.removeHere(topic, sowKeys, reason);
  }

  removeHere(topic: SowTopic, sowKeys: readonly string[], reason: Change["oof"] = "deleted"): number {
    let count = 0;
    for (const sowKey of sowKeys) {
      const change = topic.remove(sowKey, reason);
      if (!change) continue;
      count++;
      this.ledger?.({ what: reason === "expired" ? "expired" : "deleted", message: change.message });
      this.#distribute(change);
    }
    return count;
  }

  releaseAcks(): void {
    for (const session of this.sessions) {
      session.releaseAcks();
      // A range that ends in the future completes when its time has come, with or without a message.
      if (session.outbox.paced.size > 0) session.outbox.wake();
    }
  }

  /** Tells `/AMPS/ClientStatus`. */
  announce(session: Session, event: string, details: Readonly<Record<string, string | undefined>> = {}): void {
    this.#publishOwn("/AMPS/ClientStatus", "ClientStatus", {
      timestamp: formatAmpsTime(nowUs()),
      event,
      client_name: session.shownName,
      connection_name: session.connectionName,
      client_address: session.link.address,
      correlation_id: session.logon?.correlationId ?? null,
      auth_id: session.logon?.userId ?? null,
      ...details,
    });
  }

  #distribute(change: Change, isFromQueue = false): void {
    const { topic, messageType } = change.message;
    if (!isFromQueue && this.queue(topic, messageType)) return;
    for (const session of this.sessions) if (session.messageType === messageType) session.offer(change, isFromQueue);
    for (const { config, live } of this.derivedTopics) {
      if (config.underlyingTopic === topic && (config.messageType ?? "json") === messageType) live.forward(change);
    }
  }

  #deadLetter(queue: Queue, { message, deliveries }: QueueEntry, reason: ExpiryReason): void {
    const { deadLetterTopic: topic } = queue.config;
    if (topic === undefined) return;
    const facts = { queue: queue.name, reason, deliveries, bookmark: message.bookmark, message: textOf(message.body) };
    this.publish({ topic, body: encodeRecord("json", facts)! });
  }

  #sweep(): void {
    if (!this.isUp) return;
    const nowMs = Date.now();
    for (const topic of this.sowTopics.values()) this.remove(topic, topic.expiredKeys(nowMs), "expired");
    for (const queue of this.queues.values()) queue.sweep(nowMs);
    // A message that another instance owns may have become free there.
    if (this.replication.links.length > 0) for (const queue of this.queues.values()) queue.offerAgain();
  }

  #publishSowStats(): void {
    for (const source of [...this.sowTopics.values(), ...this.queues.values()]) {
      this.#publishOwn("/AMPS/SOWStats", "SOWStats", {
        message_type: source.messageType,
        topic: source.name,
        record_count: source instanceof Queue ? source.entries.size : source.size,
        timestamp: formatAmpsTime(nowUs()),
      });
    }
  }

  /** The server's own topics are written in each listener's message type. */
  #publishOwn(topic: string, wrapper: string, fields: Readonly<Record<string, unknown>>): void {
    for (const messageType of new Set([...this.sessions].map((session) => session.messageType))) {
      const body = encodeRecord(messageType, fields, wrapper);
      if (body !== undefined) this.#distribute({ message: { topic, messageType, body, timeUs: nowUs() } });
    }
  }
}
