import type { TakeState, QueueAction } from "../../../../shared/contract/queues.ts";
import type { Cell } from "../../../../shared/contract/table.ts";
import { AmmeterError, toFailure } from "../../../../shared/base/errors.ts";
import type { QueueSettings } from "../../../../shared/amps/statistics.ts";
import { parseAmpsTime } from "../../../../shared/base/time.ts";
import { isTopicPattern } from "../../../../shared/amps/topic-pattern.ts";
import type { ItemOutcome } from "../../../../shared/contract/writes.ts";
import type { CommandHandle } from "../../../amps/client/command.ts";
import type { Message } from "../../../amps/wire/index.ts";
import { savedMessagesPath, SavedMessagesWriter } from "../../formats/input/saved-messages.ts";
import type { MetaColumn } from "../../table/message.ts";
import type { Table } from "../../table/table.ts";
import { ONCE, requireConfirmed, type Writer } from "../../server/writer/writer.ts";

export const TAKE_COLUMNS: readonly MetaColumn[] = [
  { id: "state", name: "State", widthPx: 150 },
  { id: "lease", name: "Lease left", widthPx: 100 },
  { id: "bookmark", name: "Bookmark", hidden: true },
];

const TICK_MS = 250;
const MATCHES_NOTHING = "1 = 0";
const DONE: Record<QueueAction | "move", string> = {
  ack: "acked",
  cancel: "returned",
  expire: "expired",
  move: "moved",
};

interface Lease {
  readonly endsMs?: number;
  shown?: string;
}

export interface TakeOptions {
  readonly topic: string;
  readonly messageType: string;
  readonly filter: string;
  readonly backlog: number;
  readonly settings?: QueueSettings;
  readonly journalFolder: string;
}

/** One subscription to a queue, on a connection of its own that never reconnects. Its rows outlive it. */
export class Take {
  #state: Omit<TakeState, "tableId" | "heldKeys"> = { status: "starting", delivered: 0 };
  /** By row key. A message that comes again is a new row with a new lease. */
  readonly #leases = new Map<string, Lease>();
  #subscription: CommandHandle | undefined;
  #journal: SavedMessagesWriter | undefined;
  #ticker: NodeJS.Timeout | undefined;
  #hasFreedBacklog = false;
  #stopping: Promise<void> | undefined;

  constructor(
    readonly writer: Writer,
    private readonly table: Table,
    private readonly options: TakeOptions,
    private readonly onChange: () => void,
  ) {}

  get state(): Omit<TakeState, "tableId"> {
    return { ...this.#state, filter: this.options.filter, heldKeys: [...this.#leases.keys()] };
  }

  get isRunning(): boolean {
    return this.#state.status === "starting" || this.#state.status === "taking";
  }

  get removesOnDelivery(): boolean {
    return this.options.settings?.semantics === "at-most-once";
  }

  holds(key: string): boolean {
    const lease = this.#leases.get(key);
    return lease !== undefined && (lease.endsMs ?? Infinity) > Date.now();
  }

  async start(): Promise<void> {
    const { topic, filter, settings, journalFolder } = this.options;
    const file = settings?.semantics === "at-least-once" ? undefined : savedMessagesPath(journalFolder, topic);
    try {
      requireConfirmed(
        await this.writer.attempt({ kind: "take", topic, filter: filter || undefined, file }, () =>
          this.#subscribe(file),
        ),
      );
    } catch (error) {
      await this.#end("lost", error);
      throw error;
    }
  }

  /** Keeps the leases but asks for nothing more, since an ack would otherwise bring the next message. */
  async stopDeliveries(): Promise<void> {
    try {
      await this.#subscription?.replace({ filter: MATCHES_NOTHING }, ONCE);
      this.#state = { ...this.#state, onlyHolding: true };
    } catch {
      // The server will not swap the filter, so only leaving first keeps the next message safe.
      await this.#unsubscribe();
    }
  }

  /** From here on, a delivery is one that the operator has not asked to see. */
  expectNewcomers(): void {
    this.#hasFreedBacklog = true;
  }

  record(key: string, action: QueueAction | "move", { status, detail }: ItemOutcome): void {
    if (status === "confirmed") this.#release(key, { kind: "string", text: DONE[action], tone: "muted" });
    else if (status === "unknown")
      this.#release(key, { kind: "string", text: "outcome unknown", tone: "warn", note: detail });
    else if (this.holds(key))
      this.table.setMeta(key, { state: { kind: "string", text: "held; refused", tone: "danger", note: detail } });
    this.onChange();
  }

  /** Unsubscribing returns what is held without counting as a cancel. */
  stop(): Promise<void> {
    return (this.#stopping ??= this.#unsubscribe().then(() => this.#end("stopped")));
  }

  /** The connection has failed over, so this one must not stay behind on the old server. */
  lose(): Promise<void> {
    return this.#end("lost", new AmmeterError("disconnected", "The link to the server was lost."));
  }

  async #subscribe(journalPath: string | undefined): Promise<void> {
    const { topic, messageType, filter, backlog } = this.options;
    const { client, target } = this.writer;
    if (this.#stopping) throw new AmmeterError("not-sent", "Take was stopped before it began.");
    try {
      if (journalPath)
        this.#journal = new SavedMessagesWriter(journalPath, {
          purpose: "take",
          server: target.server,
          topic,
          messageType,
        });
    } catch (error) {
      throw new AmmeterError(
        "not-sent",
        `Nothing was taken, since deliveries could not be saved. ${toFailure(error).message}`,
      );
    }
    this.#state = { ...this.#state, journalPath };
    const options = [`max_backlog=${backlog}`, "timestamp", isTopicPattern(topic) && "non_regex_topic"];
    const command = { command: "subscribe", topic, filter: filter || undefined, options } as const;
    const subscription = await client.executeAsync(command, (message) => this.#deliver(message), {
      ...ONCE,
      resubscribe: false,
    });
    this.#subscription = subscription;
    subscription.done.then(
      () => this.#end("stopped"),
      (error: unknown) => this.#end("lost", error),
    );
    if (!this.isRunning) return;
    this.#ticker = setInterval(() => this.#tick(), TICK_MS);
    this.#state = { ...this.#state, status: "taking", grantedBacklog: subscription.grantedBacklog };
    this.onChange();
  }

  /** The handler stays until the server has answered, so that a delivery on its way is still saved. */
  async #unsubscribe(): Promise<void> {
    const command = { command: "unsubscribe", subId: this.#subscription?.id ?? "all" } as const;
    await this.writer.client.request(command, { ...ONCE, timeoutMs: 2000 }).catch(() => {});
  }

  #deliver(message: Message): void {
    if (message.command !== "publish") return;
    const { bookmark, body, timestamp, correlationId, leasePeriod, sowKey } = message;
    const lease = { endsMs: leaseEnd(leasePeriod, this.options.settings) };
    const held = this.removesOnDelivery ? "taken" : "held";
    const state: Cell = this.#hasFreedBacklog
      ? { kind: "string", text: `${held}; new arrival`, tone: "warn" }
      : { kind: "string", text: held, tone: "ok" };
    const meta = {
      state,
      bookmark,
      lease: lease.endsMs ? countdown(lease.endsMs) : leasePeriod ? "unknown" : "no limit",
    };
    const key = this.table.put({
      topic: this.options.topic,
      body,
      bookmark,
      timestamp,
      correlationId,
      leasePeriod,
      sowKey,
      meta,
    });
    if (key) this.#leases.set(key, lease);
    this.#state = { ...this.#state, delivered: this.#state.delivered + 1 };
    try {
      this.#journal?.append([{ body, bookmark, timestamp, correlationId }]);
      this.#journal?.sync();
      if (!bookmark) throw new AmmeterError("no-queue", "A message came without a bookmark, so this is not a queue.");
      if (!key) throw new AmmeterError("too-many", "No more messages fit in this view.");
    } catch (error) {
      this.#state = { ...this.#state, failure: toFailure(error) };
      void this.stop();
    }
    this.onChange();
  }

  #tick(): void {
    for (const [key, lease] of this.#leases) {
      if (lease.endsMs === undefined) continue;
      if (this.holds(key)) {
        const left = countdown(lease.endsMs);
        if (left !== lease.shown) this.table.setMeta(key, { lease: (lease.shown = left) });
      } else {
        this.#release(key, { kind: "string", text: "lease ran out", tone: "danger" });
        this.expectNewcomers();
        this.onChange();
      }
    }
  }

  #release(key: string, state: Cell): void {
    this.#leases.delete(key);
    this.table.setMeta(key, { state, lease: undefined });
  }

  async #end(status: "stopped" | "lost", error?: unknown): Promise<void> {
    if (!this.isRunning) return;
    clearInterval(this.#ticker);
    const semantics = this.options.settings?.semantics;
    const text = status === "lost" ? "link lost" : semantics === "at-least-once" ? "returned" : "no longer held";
    for (const key of this.#leases.keys())
      this.#release(key, { kind: "string", text, tone: status === "lost" ? "danger" : "muted" });
    this.#state = { ...this.#state, status, failure: error === undefined ? this.#state.failure : toFailure(error) };
    this.onChange();
    await this.writer.client.close();
    this.#journal?.close();
    this.#journal = undefined;
  }
}

/** By this computer's clock. The configured period is preferred, since the server's clock may differ from ours. */
export function leaseEnd(
  leasePeriod: string | undefined,
  settings?: QueueSettings,
  nowMs = Date.now(),
): number | undefined {
  if (!leasePeriod) return undefined;
  const periodMs = settings?.leasePeriodMs ?? Number(/^(\d+)ms$/.exec(leasePeriod)?.[1]);
  if (periodMs > 0) return nowMs + periodMs;
  const endsMs = (parseAmpsTime(leasePeriod) ?? 0) / 1000;
  return endsMs > nowMs ? endsMs : undefined;
}

function countdown(endsMs: number): string {
  const seconds = Math.max(0, Math.ceil((endsMs - Date.now()) / 1000));
  return `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
}
