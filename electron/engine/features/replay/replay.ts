import { parseRange, timestampBookmarkMs } from "../../../../shared/amps/bookmark.ts";
import { NOT_FOUND_OPTION_SINCE } from "../../../../shared/contract/replay.ts";
import type { ReplayPhase, ReplayRequest, ReplayStatus } from "../../../../shared/contract/replay.ts";
import type { Caveat, Provenance } from "../../../../shared/contract/provenance.ts";
import { AmmeterError, toFailure, type Failure } from "../../../../shared/base/errors.ts";
import { parseAmpsTime } from "../../../../shared/base/time.ts";
import type { Outcome } from "../../../../shared/contract/writes.ts";
import type { Options } from "../../../../shared/amps/options.ts";
import type { ServerVersion } from "../../../amps/client/server-version.ts";
import { Field, type MessageCursor } from "../../../amps/wire/index.ts";
import type { Connection } from "../../server/connection/connection.ts";
import { fixDictionaryOf } from "../../server/profiles/fix-dictionary-file.ts";
import type { RunningStream, Sink } from "../../server/reader/stream.ts";
import type { Engine } from "../../engine.ts";
import type { Table } from "../../table/table.ts";
import { Durable, STATE_COLUMN } from "./durable.ts";

const SOW_BATCH_SIZE = 100;
/** Replaying at the original pace would otherwise sit through every quiet night. */
const MAX_GAP = "rate_max_gap=5s";
const RATE_WINDOW_MS = 1000;

const NOT_LOGGED = "These messages have no bookmark: the topic is not in the transaction log, so this is no replay.";
const NO_HISTORY = "The server ignored the time: this topic keeps no history, and these are its present records.";

/** One run of a Replay tab: a bookmark subscription, or a query of a SOW's past. Neither takes from a queue. */
export class Replay {
  readonly table: Table;
  readonly #tableId: string;
  readonly #running = new AbortController();
  readonly #warnings = new Set<string>();
  #durable: Durable | undefined;
  #stream: RunningStream | undefined;
  #phase: ReplayPhase = "starting";
  #failure: Failure | undefined;
  #server: string | undefined;
  #waitingFor: string | undefined;
  #isPaused = false;
  #lastTimestamp = "";
  #rate = { sinceMs: performance.now(), writes: 0, perSecond: 0 };

  /** The rows and the store are let go when `signal` aborts. */
  constructor(
    private readonly engine: Engine,
    private readonly connection: Connection,
    private readonly request: ReplayRequest,
    signal: AbortSignal,
  ) {
    const { sowAsOf, durable, messageType } = request;
    this.table = engine.tables.create({
      messageType: messageType || connection.messageType,
      provenance: () => this.#provenance(),
      fixDictionary: () => fixDictionaryOf(connection.profile),
      metaColumns: durable?.byHand ? [STATE_COLUMN] : [],
      ...(!sowAsOf && { keyed: false, whenFull: "evict", maxRows: engine.limits.maxTailRows, timeColumn: "Time" }),
    });
    this.#tableId = engine.tables.add(this.table, signal);
    signal.addEventListener("abort", () => {
      this.stop();
      this.table.dispose();
      this.#durable?.close().catch((error: unknown) => engine.log.error("closing a bookmark store", error));
    });
    this.#run().catch((error: unknown) => this.#end("failed", error));
  }

  get status(): ReplayStatus {
    return {
      tableId: this.#tableId,
      phase: this.#phase,
      waitingFor: this.#running.signal.aborted ? undefined : this.#waitingFor,
      isPaused: this.#isPaused && !this.#running.signal.aborted,
      failure: this.#failure,
      received: this.table.writes,
      dropped: this.table.dropped,
      perSecond: this.#measureRate(),
      position: parseAmpsTime(this.#lastTimestamp),
      warnings: [...this.#warnings, ...(this.#durable?.repairs ?? [])],
      store: this.#durable?.status,
    };
  }

  /** Pauses at the server, which keeps the place. Messages on their way still arrive. */
  async setPaused(isPaused: boolean): Promise<void> {
    if (!this.#stream) throw new AmmeterError("misuse", "The replay has not started yet.");
    await (isPaused ? this.#stream.pause() : this.#stream.resume());
    this.#isPaused = isPaused;
  }

  stop(): void {
    this.#end("stopped");
  }

  discard(keys: readonly string[], reason?: string): Promise<Outcome> {
    const durable = this.#durable;
    const active = durable?.activeAmong(keys) ?? [];
    if (!durable || active.length === 0) throw new AmmeterError("not-active", "None of these messages is active.");
    const bookmarks = active.map(({ bookmark }) => bookmark);
    const action = { kind: "discard", topic: this.request.topic, bookmarks, count: active.length } as const;
    return this.connection.writer.because(reason).changeStore(durable.path, action, () => {
      durable.discard(active.map(({ index }) => index));
      return { status: "confirmed", count: active.length };
    });
  }

  #provenance(): Provenance {
    const { topic, filter } = this.request;
    const server = this.#server;
    const caveats = this.status.warnings.map((text): Caveat => ({ kind: "inexact", text }));
    const isAtEnd = this.#phase === "complete" || (this.#phase === "caught-up" && !this.#isPaused);
    if (!isAtEnd) caveats.push({ kind: "loading", text: "The replay was not at its end." });
    if (server === undefined) return { caveats };
    return { source: { server, topic, messageType: this.table.messageType, filter: filter.trim() }, caveats };
  }

  #onServer(address: string): void {
    if (this.#server !== undefined && this.#server !== address && this.table.writes > 0) {
      this.#warnings.add(`Some of these messages came from ${this.#server}, before a failover.`);
    }
    this.#server = address;
  }

  async #run(): Promise<void> {
    const { connection, request } = this;
    const { signal } = this.#running;
    const { stores } = this.engine;
    this.#waitingFor = `a link to ${connection.profile.name}`;
    await stores.ready(connection, signal);
    signal.throwIfAborted();
    if (request.durable && !request.sowAsOf) {
      const path = stores.folderOf(connection).pathOf("bookmarks", request.durable.name);
      this.#durable = new Durable(path, request, this.table, stores.bookmarkFiles);
    }
    const { topic, filter, bookmark, messageType } = request;
    // Any row may be resent, so none may be `pretty`.
    const what = {
      topic,
      naming: "typed",
      filter: filter.trim(),
      messageType: messageType || undefined,
      purpose: "replay",
    } as const;
    const sink: Sink = {
      signal,
      onMessage: (cursor) => this.#take(cursor),
      onServer: (address) => this.#onServer(address),
      onWaiting: (what) => (this.#waitingFor = what),
    };
    if (request.sowAsOf) {
      this.#enter("replaying");
      await connection.reader.query({ ...what, asOf: bookmark, options: "timestamp", batchSize: SOW_BATCH_SIZE }, sink);
      return this.#end("complete");
    }

    const durable = this.#durable;
    await connection.reader.replay(
      {
        ...what,
        bookmark: durable?.start ?? bookmark,
        until: "stopped",
        options: (version) => this.#options(version),
        subId: durable?.subId,
        bookmarkStore: durable?.store,
        onDuplicate: () => durable && durable.duplicates++,
      },
      {
        ...sink,
        onAccepted: (stream) => (this.#stream = stream),
        onState: (state) => this.#enter(state === "caught-up" && this.#isRange() ? "complete" : state),
      },
    );
    if (this.#phase === "complete") return this.#end("complete");
    this.#end("stopped", new AmmeterError("closed", "The replay's link was closed, as when a connection is changed."));
  }

  #options(version: ServerVersion | undefined): Options {
    const { rate, ifUnknown } = this.request;
    const isTooOld = version !== undefined && !version.atLeast(NOT_FOUND_OPTION_SINCE);
    if (ifUnknown && isTooOld) {
      this.#warnings.add(
        `This server is older than ${NOT_FOUND_OPTION_SINCE}, so an unknown bookmark always means now.`,
      );
    }
    return [
      "timestamp",
      rate && `rate=${rate.toUpperCase()}`,
      /x$/i.test(rate ?? "") && MAX_GAP,
      ifUnknown !== undefined && !isTooOld && `bookmark_not_found=${ifUnknown}`,
    ];
  }

  #take(cursor: MessageCursor): void {
    if (cursor.kind !== "publish" && cursor.kind !== "sow") return;
    const timestamp = cursor.text(Field.timestamp) ?? "";
    if (cursor.kind === "sow") {
      if (timestamp > this.#lastTimestamp) this.#noteNewestRecord(timestamp);
    } else {
      this.#lastTimestamp = timestamp;
      if (cursor.bookmarkEnd === cursor.bookmarkStart) this.#warnings.add(NOT_LOGGED);
    }
    if (this.#durable) this.#durable.take(cursor, (error) => this.#end("failed", error));
    else this.table.putRaw(cursor);
  }

  /** A topic without history answers with the present, and only a record newer than the time shows that. */
  #noteNewestRecord(timestamp: string): void {
    this.#lastTimestamp = timestamp;
    const asOfMs = timestampBookmarkMs(this.request.bookmark) ?? Infinity;
    if ((parseAmpsTime(timestamp) ?? 0) / 1000 >= asOfMs + 1000) this.#warnings.add(NO_HISTORY);
  }

  #isRange(): boolean {
    return parseRange(this.#durable?.status?.resumedAt ?? this.request.bookmark) !== undefined;
  }

  #enter(phase: ReplayPhase): void {
    if (!this.#running.signal.aborted) this.#phase = phase;
  }

  #end(phase: ReplayPhase, error?: unknown): void {
    if (this.#running.signal.aborted) return;
    this.#phase = phase;
    this.#failure = error === undefined ? undefined : toFailure(error);
    if (this.#durable) this.#durable.isRunning = false;
    this.#running.abort();
    if (phase === "failed" && !this.#stream && this.table.writes === 0) this.#forgetStart();
  }

  #forgetStart(): void {
    try {
      this.#durable?.forgetStart();
    } catch (error) {
      this.#warnings.add(`The store still has this start, so purge it before another. ${toFailure(error).message}`);
    }
  }

  #measureRate(): number {
    const nowMs = performance.now();
    const { sinceMs, writes } = this.#rate;
    if (nowMs - sinceMs >= RATE_WINDOW_MS) {
      const perSecond = Math.round(((this.table.writes - writes) * 1000) / (nowMs - sinceMs));
      this.#rate = { sinceMs: nowMs, writes: this.table.writes, perSecond };
    }
    return this.#rate.perSecond;
  }
}
