import type { QueueSettings } from "../../../../shared/amps/statistics.ts";
import { isTopicPattern } from "../../../../shared/amps/topic-pattern.ts";
import { AmmeterError, messageOf, toFailure, type Failure } from "../../../../shared/base/errors.ts";
import type { ActionResult, TakeState } from "../../../../shared/contract/queues.ts";
import type { Cell } from "../../../../shared/contract/table.ts";
import type { ItemOutcome } from "../../../../shared/contract/writes.ts";
import type { Message } from "../../../amps/wire/index.ts";
import { savedMessagesPath, SavedMessagesWriter } from "../../formats/input/saved-messages.ts";
import type { Sink } from "../../server/reader/stream.ts";
import type { SettleOptions, Settler } from "../../server/writer/settle.ts";
import type { Taking } from "../../server/writer/taking.ts";
import type { Writer } from "../../server/writer/writer.ts";
import type { MetaColumn } from "../../table/message.ts";
import type { Table } from "../../table/table.ts";
import { leaseEnd, leaseLeft } from "./leases.ts";
import { SETTLEMENT_WORDS, type Settlement } from "./settle-jobs.ts";

export const TAKE_COLUMNS: readonly MetaColumn[] = [
  { id: "state", name: "State", widthPx: 150 },
  { id: "lease", name: "Lease left", widthPx: 100 },
  { id: "bookmark", name: "Bookmark", hidden: true },
];

const TICK_MS = 250;
const ACCEPT_TIMEOUT_MS = 10_000;

/** `holding` keeps its leases, but asks for no more messages. Nothing follows `stopped` or `lost`. */
type Phase = "starting" | "taking" | "holding" | Ending;
type Ending = "stopped" | "lost";

interface Lease {
  readonly period: string | undefined;
  readonly endsMs: number | undefined;
  /** What its row says is left. */
  shown: string;
}

export interface TakeOptions {
  readonly topic: string;
  readonly messageType: string;
  readonly filter: string;
  readonly backlog: number;
  readonly settings?: QueueSettings;
  readonly journalFolder: string;
}

/** The rows and leases of one subscription to a queue. The rows outlive it. */
export class Take {
  #phase: Phase = "starting";
  #taking: Taking | undefined;
  #delivered = 0;
  #failure: Failure | undefined;
  /** By row key. A message that comes again is a new row with a new lease. */
  readonly #leases = new Map<string, Lease>();
  #journal: { readonly path: string; readonly file: SavedMessagesWriter } | undefined;
  #ticker: NodeJS.Timeout | undefined;
  /** Once backlog has been freed, a delivery is one that the operator has not asked to see. */
  #hasFreedBacklog = false;
  #stopping: Promise<void> | undefined;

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
      failure: this.#failure,
    };
  }

  get isRunning(): boolean {
    return this.#phase !== "stopped" && this.#phase !== "lost";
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
  settlerFor(keys: ReadonlyMap<string, string>, thenStop: boolean): Settler {
    const run = async (
      settlement: Settlement,
      send: (taking: Taking, held: SettleOptions) => Promise<ActionResult>,
    ): Promise<ActionResult> => {
      this.#hasFreedBacklog = true;
      if (!this.#taking) throw new AmmeterError("not-sent", "None of those messages is held any more.");
      const result = await send(this.#taking, {
        before: thenStop ? () => this.#stopDeliveries() : undefined,
        whyNot: (bookmark) =>
          this.holds(keys.get(bookmark)!) ? undefined : "Its lease had ended, so nothing was sent for it.",
        alreadyRemoved: this.#removesOnDelivery,
      });
      for (const item of result.items) this.#record(keys.get(item.bookmark)!, settlement, item);
      // Giving up a lease can expire its message, so what could not be settled stays held for another try.
      const keepsHolding = result.outcome.status === "refused" && this.#phase === "holding";
      if (thenStop && !keepsHolding) await this.stop();
      return result;
    };
    return {
      settle: (request, options) =>
        run(request.action, (taking, held) => taking.settle(request, { ...options, ...held })),
      move: (request, options) => run("move", (taking, held) => taking.move(request, { ...options, ...held })),
    };
  }

  /** Unsubscribing returns what is held without counting as a cancel. */
  stop(): Promise<void> {
    const leave = async (): Promise<void> => {
      await this.#taking?.unsubscribe();
      await this.#end("stopped");
    };
    return (this.#stopping ??= leave());
  }

  /** The connection has failed over, so this one must not stay behind on the old server. */
  lose(): Promise<void> {
    return this.#end("lost", new AmmeterError("disconnected", "The link to the server was lost."));
  }

  get #removesOnDelivery(): boolean {
    return this.options.settings?.semantics === "at-most-once";
  }

  /** Only an at-least-once queue is known to keep a message that is delivered and then let go. */
  get #keepsUnacked(): boolean {
    return this.options.settings?.semantics === "at-least-once";
  }

  async #subscribe(taking: Taking): Promise<void> {
    const { topic, filter, backlog, journalFolder } = this.options;
    const file = this.#keepsUnacked ? undefined : savedMessagesPath(journalFolder, topic);
    const before = (): void => {
      if (this.#stopping || !this.isRunning) throw new AmmeterError("not-sent", "Take was stopped before it began.");
      if (file) this.#openJournal(file, taking.server);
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
    const { ended } = await taking.start(command, sink, { file, before });
    ended.then(
      () => this.#end("stopped"),
      (error: unknown) => this.#end("lost", error),
    );
  }

  #openJournal(path: string, server: string): void {
    const { topic, messageType } = this.options;
    try {
      this.#journal = { path, file: new SavedMessagesWriter(path, { purpose: "take", server, topic, messageType }) };
    } catch (error) {
      throw new AmmeterError("not-sent", `Nothing was taken, since deliveries could not be saved. ${messageOf(error)}`);
    }
  }

  #beginTaking(): void {
    if (this.#phase !== "starting") return;
    this.#phase = "taking";
    this.#ticker = setInterval(() => this.#tick(), TICK_MS);
    this.onChange();
  }

  async #stopDeliveries(): Promise<void> {
    const hasAgreed = await this.#taking?.stopDeliveries();
    // If the server will not swap the filter, only leaving first keeps the next message safe.
    if (!hasAgreed) await this.#taking?.unsubscribe();
    else if (this.#phase === "taking") this.#phase = "holding";
  }

  #deliver({ bookmark, body, timestamp, correlationId, leasePeriod, sowKey }: Message): void {
    const { topic, settings } = this.options;
    const endsMs = leaseEnd(leasePeriod, settings);
    const lease: Lease = { period: leasePeriod, endsMs, shown: leaseLeft(leasePeriod, endsMs) };
    const meta = { state: this.#arrivalState(), bookmark, lease: lease.shown };
    const key = this.table.put({ topic, body, bookmark, timestamp, correlationId, leasePeriod, sowKey, meta });
    if (key) this.#leases.set(key, lease);
    this.#delivered++;
    try {
      this.#journal?.file.append([{ body, bookmark, timestamp, correlationId }]);
      this.#journal?.file.sync();
      if (!bookmark) throw new AmmeterError("no-queue", "A message came without a bookmark, so this is not a queue.");
      if (!key) throw new AmmeterError("too-many", "No more messages fit in this view.");
    } catch (error) {
      this.#failure = toFailure(error);
      void this.stop();
    }
    this.onChange();
  }

  #arrivalState(): Cell {
    const held = this.#removesOnDelivery ? "taken" : "held";
    return this.#hasFreedBacklog ? stateCell(`${held}; new arrival`, "warn") : stateCell(held, "ok");
  }

  #record(key: string, settlement: Settlement, { status, detail }: ItemOutcome): void {
    if (status === "confirmed") this.#release(key, stateCell(SETTLEMENT_WORDS[settlement].done, "muted"));
    else if (status === "unknown") this.#release(key, stateCell("outcome unknown", "warn", detail));
    else if (this.holds(key)) this.table.setMeta(key, { state: stateCell("held; refused", "danger", detail) });
    this.onChange();
  }

  #tick(): void {
    for (const [key, lease] of this.#leases) {
      if (!this.holds(key)) {
        this.#release(key, stateCell("lease ran out", "danger"));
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

  /** What the rows that were still held say afterwards. */
  #stateAfter(ending: Ending): Cell {
    if (ending === "lost") return stateCell("link lost", "danger");
    return stateCell(this.#keepsUnacked ? "returned" : "no longer held", "muted");
  }

  async #end(ending: Ending, error?: unknown): Promise<void> {
    if (!this.isRunning) return;
    this.#phase = ending;
    if (error !== undefined) this.#failure = toFailure(error);
    clearInterval(this.#ticker);
    for (const key of this.#leases.keys()) this.#release(key, this.#stateAfter(ending));
    this.onChange();
    await this.#taking?.close();
    this.#journal?.file.close();
  }
}

function stateCell(text: string, tone: Cell["tone"], note?: string): Cell {
  return { kind: "string", text, tone, note };
}
