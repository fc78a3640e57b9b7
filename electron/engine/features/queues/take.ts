import { setTimeout as delay } from "node:timers/promises";
import { returnCanExpire, survivesTake } from "../../../../shared/amps/queue-limits.ts";
import type { QueueSettings } from "../../../../shared/amps/statistics.ts";
import { isTopicPattern } from "../../../../shared/amps/topic-pattern.ts";
import { AmmeterError, messageOf, toFailure, type Failure } from "../../../../shared/base/errors.ts";
import type { ActionResult, TakeState } from "../../../../shared/contract/queues.ts";
import type { Cell } from "../../../../shared/contract/table.ts";
import { QUALIFIER_WORDS, type ItemOutcome, type Outcome } from "../../../../shared/contract/writes.ts";
import type { Message } from "../../../amps/wire/index.ts";
import type { CopyPlace } from "../../server/copies/safety-copy.ts";
import type { Sink } from "../../server/reader/stream.ts";
import type { SettleOptions, Settler } from "../../server/writer/settle.ts";
import type { Taking } from "../../server/writer/taking.ts";
import type { Writer } from "../../server/writer/writer.ts";
import type { MetaColumn } from "../../table/message.ts";
import type { Table } from "../../table/table.ts";
import { Journal } from "./journal.ts";
import { leaseEnd, leaseLeft } from "./leases.ts";
import type { Queue } from "./queue.ts";
import type { Settlement } from "./settle-jobs.ts";
import { lookAtHead, NOTHING_SEEN, type Sighting } from "./sighting.ts";
import {
  arrivalState,
  confirmedState,
  leaseRanOutState,
  LEFT_THE_QUEUE,
  linkLostState,
  stateCell,
} from "./take-states.ts";
import { witnessOf, type History, type QueueWitness } from "./witness.ts";

export const TAKE_COLUMNS: readonly MetaColumn[] = [
  { id: "state", name: "State", widthPx: 230 },
  { id: "lease", name: "Lease left", widthPx: 100 },
  { id: "bookmark", name: "Bookmark", hidden: true },
];

const TICK_MS = 250;
const ACCEPT_TIMEOUT_MS = 10_000;
/** How often the admin interface is asked whether what is held is still in the queue. */
const LOOK_EVERY_MS = 3000;
const SAVE_AGAIN_MS = 2000;
const RELEASED: Outcome = { status: "confirmed", count: 1 };
const CUT_OFF: Outcome = {
  status: "unknown",
  detail: "The link was lost. The server then returns what was held, or expires it at MaxDeliveries.",
};

/** `holding` keeps its leases, but asks for no more messages. Nothing follows `stopped` or `lost`. */
type Phase = "starting" | "taking" | "holding" | Ending;
type Ending = "stopped" | "lost";

interface Lease {
  readonly bookmark: string | undefined;
  readonly period: string | undefined;
  readonly endsMs: number | undefined;
  /** What its row says is left. */
  shown: string;
}

export interface TakeOptions {
  readonly queue: Queue;
  readonly filter: string;
  readonly backlog: number;
  readonly settings?: QueueSettings;
  readonly place: CopyPlace;
}

/** The rows and leases of one subscription to a queue. The rows outlive it. */
export class Take {
  #phase: Phase = "starting";
  #taking: Taking | undefined;
  #delivered = 0;
  #failure: Failure | undefined;
  /** By row key. A message that comes again is a new row with a new lease. */
  readonly #leases = new Map<string, Lease>();
  /** By bookmark. */
  readonly #histories = new Map<string | undefined, History>();
  #journal: Journal | undefined;
  #timers: NodeJS.Timeout[] = [];
  /** While an action is under way, its own outcome says what became of a message. */
  readonly #settling = new Set<Promise<unknown>>();
  /** The rows whose action was still under way at the end, and has settled them or may have. */
  readonly #settledKeys = new Set<string>();
  #ending: Promise<void> | undefined;
  /** Once backlog has been freed, a delivery is one that the operator has not asked to see. */
  #hasFreedBacklog = false;
  #stopping: Promise<void> | undefined;
  /** The queue as it was just before the leases were given up. */
  #lastSighting: Sighting = NOTHING_SEEN;
  #hasUnsubscribed = false;

  constructor(
    private readonly table: Table,
    private readonly options: TakeOptions,
    private readonly onChange: () => void,
  ) {}

  get state(): Omit<TakeState, "tableId"> {
    return {
      status: this.#phase === "holding" ? "taking" : this.#phase,
      onlyHolding: this.#phase === "holding",
      filter: this.options.filter,
      heldKeys: [...this.#leases.keys()],
      delivered: this.#delivered,
      grantedBacklog: this.#taking?.grantedBacklog,
      journalPath: this.#journal?.path,
      unsaved: this.#journal?.unsavedCount,
      failure: this.#failure,
    };
  }

  get isRunning(): boolean {
    return this.#phase !== "stopped" && this.#phase !== "lost";
  }

  /** The address that it takes from. */
  get server(): string | undefined {
    return this.#taking?.server;
  }

  holds(key: string): boolean {
    const lease = this.#leases.get(key);
    return lease !== undefined && (lease.endsMs ?? Infinity) > Date.now();
  }

  /** Resolves once the server has accepted the subscription. */
  async start(writer: Writer): Promise<void> {
    try {
      const taking = await writer.openTaking();
      if (!this.isRunning) return await taking.close();
      this.#taking = taking;
      await this.#subscribe(taking);
    } catch (error) {
      await this.#end("lost", error);
      throw error;
    }
  }

  /**
   * Settles held messages, and marks their rows. `keys` has the row of each bookmark. With `thenStop` it asks for no
   * more messages before it frees any backlog, and stops afterwards.
   */
  settlerFor(keys: ReadonlyMap<string, string>, thenStop: boolean, reason?: string): Settler {
    const run = async (
      settlement: Settlement,
      send: (taking: Settler, held: SettleOptions) => Promise<ActionResult>,
    ): Promise<ActionResult> => {
      this.#hasFreedBacklog = true;
      if (!this.#taking) throw new AmmeterError("not-sent", "None of those messages is held any more.");
      const sending = send(this.#taking.settler(reason), {
        before: thenStop ? () => this.#stopDeliveries() : undefined,
        whyNot: (bookmark) => this.#whyNotSettle(keys.get(bookmark)!, settlement),
        alreadyRemoved: this.options.settings?.semantics === "at-most-once",
      }).then((result) => {
        for (const item of result.items) this.#record(keys.get(item.bookmark)!, settlement, item);
        return result;
      });
      this.#settling.add(sending);
      const result = await sending.finally(() => this.#settling.delete(sending));
      // Giving up a lease can expire its message, so what could not be settled stays held for another try.
      const keepsHolding = result.outcome.status === "refused" && this.#phase === "holding";
      if (thenStop && !keepsHolding && this.#trySaving()) await this.stop();
      return result;
    };
    return {
      settle: (request, options) =>
        run(request.action, (taking, held) => taking.settle(request, { ...options, ...held })),
      move: (request, options) => run("move", (taking, held) => taking.move(request, { ...options, ...held })),
    };
  }

  newWitness(): QueueWitness {
    return witnessOf(this.options.queue, this.options.settings, (bookmark) => this.#historyOf(bookmark));
  }

  /** Marks the rows of messages that have left the queue. The server does not tell their holder. */
  async dropDeparted(): Promise<Sighting> {
    const { queue, settings } = this.options;
    const leases = [...this.#leases];
    if (leases.length === 0 || settings?.semantics !== "at-least-once") return NOTHING_SEEN;
    const sighting = await lookAtHead(queue, settings);
    if (this.#settling.size > 0) return sighting;
    for (const [key, { bookmark = "" }] of leases) {
      if (!this.holds(key) || sighting(bookmark).kind !== "gone") continue;
      this.#release(key, LEFT_THE_QUEUE);
      this.#hasFreedBacklog = true;
      this.onChange();
    }
    return sighting;
  }

  /** The operator has saved these to a file of their own. */
  noteSaved(bookmarks: ReadonlySet<string | undefined>): void {
    this.#journal?.forget(bookmarks);
    if (this.isRunning) this.#trySaving();
  }

  /** Unsubscribing gives up what is held without counting as a cancel. It fails while a delivery has no copy. */
  async stop(): Promise<void> {
    if (this.isRunning && !this.#trySaving()) {
      throw new AmmeterError(
        "no-copy",
        `Take goes on holding, since a delivery has no copy. ${this.#failure?.message}`,
      );
    }
    const leave = async (): Promise<void> => {
      if (returnCanExpire(this.options.settings)) this.#lastSighting = await this.dropDeparted();
      await this.#taking?.unsubscribe();
      await this.#end("stopped");
    };
    return (this.#stopping ??= leave());
  }

  /** For when nobody is left to be told: it holds on until every delivery is saved. */
  async stopOnceSaved(): Promise<void> {
    while (this.isRunning && !this.#trySaving()) await delay(SAVE_AGAIN_MS, undefined, { ref: false });
    await this.stop();
  }

  /** The connection has failed over, so this one must not stay behind on the old server. */
  lose(): Promise<void> {
    return this.#end("lost", new AmmeterError("disconnected", "The link to the server was lost."));
  }

  #historyOf(bookmark: string | undefined): History {
    return this.#histories.get(bookmark) ?? { deliveries: 0, cancels: 0 };
  }

  #count(bookmark: string | undefined, what: keyof History): void {
    const history = this.#historyOf(bookmark);
    this.#histories.set(bookmark, { ...history, [what]: history[what] + 1 });
  }

  async #subscribe(taking: Taking): Promise<void> {
    const { queue, filter, backlog, settings, place } = this.options;
    const { topic } = queue;
    // A lost link or a crash gives no time to save, so a delivery that may not outlive one is saved as it comes.
    const journal = survivesTake(settings) ? undefined : new Journal(place, queue, taking.server);
    const before = (): void => {
      if (this.#stopping || !this.isRunning) throw new AmmeterError("not-sent", "Take was stopped before it began.");
      if (journal) this.#openJournal(journal);
    };
    const options = [`max_backlog=${backlog}`, "timestamp", isTopicPattern(topic) && "non_regex_topic"];
    const command = { command: "subscribe", topic, filter: filter || undefined, options } as const;
    const sink: Sink = {
      // It ends by `stop`, which waits for deliveries that are on their way, and never by a signal.
      signal: new AbortController().signal,
      acceptTimeoutMs: ACCEPT_TIMEOUT_MS,
      onMessage: (cursor) => cursor.kind === "publish" && this.#deliver(cursor.toMessage()),
      onAccepted: () => this.#beginTaking(),
    };
    const { ended } = await taking.start(command, sink, { file: journal?.path, before });
    ended.then(
      () => this.#end("stopped"),
      (error: unknown) => this.#end("lost", error),
    );
  }

  #openJournal(journal: Journal): void {
    try {
      journal.open();
      this.#journal = journal;
    } catch (error) {
      throw new AmmeterError("not-sent", `Nothing was taken, since deliveries could not be saved. ${messageOf(error)}`);
    }
  }

  #beginTaking(): void {
    if (this.#phase !== "starting") return;
    this.#phase = "taking";
    this.#timers = [
      setInterval(() => this.#tick(), TICK_MS),
      setInterval(() => void this.dropDeparted(), LOOK_EVERY_MS),
      setInterval(() => this.#journal?.unsavedCount && this.#trySaving(), SAVE_AGAIN_MS),
    ];
    this.onChange();
  }

  async #stopDeliveries(): Promise<void> {
    // If the server will not swap the filter, only leaving first keeps the next message safe.
    if ((await this.#holdOnly()) || !this.#trySaving()) return;
    this.#hasUnsubscribed = true;
    await this.#taking?.unsubscribe();
  }

  #whyNotSettle(key: string, settlement: Settlement): string | undefined {
    if (!this.holds(key)) return "Its lease had ended, so nothing was sent for it.";
    // By now a cancel could only end the lease of the next consumer.
    if (settlement === "cancel" && this.#hasUnsubscribed)
      return "Take had to unsubscribe to stop deliveries. That gives up the lease, so no return was sent.";
    return undefined;
  }

  /** Resolves to whether the server has agreed to send no more. */
  async #holdOnly(): Promise<boolean> {
    if (this.#phase === "holding") return true;
    if (!(await this.#taking?.stopDeliveries())) return false;
    if (this.#phase === "taking") this.#phase = "holding";
    this.onChange();
    return true;
  }

  /** Whether every delivery is on the disk by now. */
  #trySaving(): boolean {
    try {
      const pathBefore = this.#journal?.path;
      this.#journal?.flush();
      const path = this.#journal?.path;
      if (path && path !== pathBefore) this.#taking?.logNewCopy(this.options.queue.topic, path);
      if (this.#failure?.code === "cannot-write") this.#failure = undefined;
      return true;
    } catch (error) {
      if (this.isRunning) this.#failure = toFailure(error);
      return false;
    } finally {
      this.onChange();
    }
  }

  #deliver({ bookmark, body, timestamp, correlationId, leasePeriod, sowKey, userId }: Message): void {
    const { queue, settings } = this.options;
    this.#journal?.add({ body, bookmark, timestamp, correlationId });
    if (!this.#trySaving()) void this.#holdOnly();
    this.#delivered++;
    this.#count(bookmark, "deliveries");

    const endsMs = leaseEnd(leasePeriod, settings);
    const lease: Lease = { bookmark, period: leasePeriod, endsMs, shown: leaseLeft(leasePeriod, endsMs) };
    const meta = { state: arrivalState(settings, this.#hasFreedBacklog), bookmark, lease: lease.shown };
    const row = { topic: queue.topic, body, bookmark, timestamp, correlationId, leasePeriod, sowKey, userId, meta };
    const key = this.table.put(row);
    if (key) this.#leases.set(key, lease);
    if (!bookmark)
      this.#giveUp(new AmmeterError("no-queue", "A message came without a bookmark, so this is not a queue."));
    else if (!key) this.#giveUp(new AmmeterError("too-many", "No more messages fit in this view."));
    this.onChange();
  }

  #giveUp(error: AmmeterError): void {
    this.#failure = toFailure(error);
    void this.stopOnceSaved();
  }

  #record(key: string, settlement: Settlement, item: ItemOutcome): void {
    const { bookmark, status, qualifier, detail } = item;
    if (status !== "refused" && !this.isRunning) this.#settledKeys.add(key);
    if (status === "confirmed") {
      if (settlement === "cancel") this.#count(bookmark, "cancels");
      this.#release(key, confirmedState(settlement, item, this.options.settings));
    } else if (status === "unknown") this.#release(key, stateCell("outcome unknown", "warn", detail));
    else if (qualifier === "gone-already" || qualifier === "partial") this.#release(key, LEFT_THE_QUEUE);
    else if (this.holds(key)) {
      const why = qualifier === "copied-not-removed" ? QUALIFIER_WORDS[qualifier] : "refused";
      this.table.setMeta(key, { state: stateCell(`held; ${why}`, "danger", detail) });
    }
    this.onChange();
  }

  #tick(): void {
    for (const [key, lease] of this.#leases) {
      if (!this.holds(key)) {
        this.#release(key, leaseRanOutState(this.options.settings));
        this.#hasFreedBacklog = true;
        this.onChange();
        continue;
      }
      const left = leaseLeft(lease.period, lease.endsMs);
      if (left === lease.shown) continue;
      lease.shown = left;
      this.table.setMeta(key, { lease: left });
    }
  }

  #release(key: string, state: Cell): void {
    this.#leases.delete(key);
    this.table.setMeta(key, { state, lease: undefined });
  }

  #end(ending: Ending, error?: unknown): Promise<void> {
    return (this.#ending ??= this.#finish(ending, error));
  }

  async #finish(ending: Ending, error: unknown): Promise<void> {
    const { settings } = this.options;
    this.#phase = ending;
    if (error !== undefined) this.#failure = toFailure(error);
    this.#timers.forEach(clearInterval);
    const held = new Map(this.#leases);
    const letGo = stateCell(survivesTake(settings) ? "returned" : "no longer held", "muted");
    for (const key of held.keys()) this.#release(key, ending === "lost" ? linkLostState(settings) : letGo);
    this.onChange();
    await this.#taking?.close();
    this.#trySaving();
    this.#journal?.close();
    if (this.#taking && returnCanExpire(settings)) await this.#accountFor(held, ending, this.#taking);
  }

  /** Says in the rows and in the action log what became of leases whose end may have expired their messages. */
  async #accountFor(held: ReadonlyMap<string, Lease>, ending: Ending, taking: Taking): Promise<void> {
    const { queue, settings } = this.options;
    await Promise.allSettled(this.#settling);
    const released = [...held].filter(([key]) => !this.#settledKeys.has(key));
    const keys = new Map(released.flatMap(([key, { bookmark }]) => (bookmark ? [[bookmark, key]] : [])));
    if (keys.size === 0) return;
    const given = [...keys.keys()].map((bookmark) => ({ bookmark, ...(ending === "lost" ? CUT_OFF : RELEASED) }));
    const witness = this.newWitness();
    witness.sawBefore(this.#lastSighting);
    const items = await witness.judge(taking.server, "release", given);
    for (const item of items.filter(({ status }) => status === "confirmed")) {
      this.#release(keys.get(item.bookmark)!, confirmedState("cancel", item, settings));
    }
    await taking.logRelease(queue.topic, items, this.#journal?.path);
  }
}
