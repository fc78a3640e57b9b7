import { setImmediate as nextTurn } from "node:timers/promises";
import { formatCount, plural } from "../../../../../shared/base/format.ts";
import { formatAmpsTime } from "../../../../../shared/base/time.ts";
import type { Caveat } from "../../../../../shared/contract/provenance.ts";
import { traceRowKey, type TracedMessagesState } from "../../../../../shared/contract/trace.ts";
import { runGuarded } from "../../../base/pattern-guard.ts";
import type { Table } from "../../../table/table.ts";
import type { Tables } from "../../../table/tables.ts";
import { Trait } from "../index/item-index.ts";
import { forEachMessage } from "../message-facts.ts";
import type { TraceDocument } from "../trace-document.ts";
import { messageRecord } from "./message-record.ts";
import type { RowList } from "./row-list.ts";
import type { TraceRows } from "./trace-rows.ts";

const SLICE_MS = 12;

/** The messages of the frames that a trace lists, held in a table, where they can be filtered, sorted and summarised. */
export class TracedMessages {
  readonly #table: Table;
  readonly #tableId: string;
  /** The list that is being copied. New criteria bring another. */
  #list: RowList | undefined;
  #copied = 0;
  #malformed = 0;
  #running: Promise<void> | undefined;

  constructor(
    private readonly document: TraceDocument,
    private readonly rows: TraceRows,
    tables: Tables,
    private readonly signal: AbortSignal,
  ) {
    this.#table = tables.create({
      messageType: "json",
      keyed: false,
      timeColumn: "Time",
      metaColumns: [{ id: "frame", name: "Frame" }],
      isFixField: ([first]) =>
        first.name === "body" && document.connections.some(({ messageType }) => messageType === "fix"),
      provenance: () => ({ caveats: this.#caveats() }),
    });
    this.#tableId = tables.add(this.#table, signal);
    signal.addEventListener("abort", () => this.#table.dispose());
  }

  get state(): TracedMessagesState {
    const notices = this.#caveats().flatMap(({ kind, text }) => (kind === "gap" || kind === "capped" ? text : []));
    return { tableId: this.#tableId, messages: this.#table.rowCount, busy: this.#isBusy, notices };
  }

  /** Resolves once the table has every frame that is listed so far, or is full. */
  catchUp(): Promise<void> {
    return (this.#running ??= this.#copy().finally(() => (this.#running = undefined)));
  }

  get #isBehind(): boolean {
    return this.#list !== this.rows.list || (this.#copied < this.#list.size && this.#table.dropped === 0);
  }

  get #isBusy(): boolean {
    return this.#isBehind || this.rows.isFiltering || !(this.document.isComplete || this.document.source.isLive);
  }

  #caveats(): Caveat[] {
    const { document, rows } = this;
    const caveats: Caveat[] = [];
    const note = (kind: Caveat["kind"], text: string): void => void caveats.push({ kind, text });
    if (this.#isBusy) note("loading", "The trace was still being read.");
    if (!rows.test.passesAll) {
      note(
        "filtered",
        `Only ${formatCount(rows.list.size)} of the trace's ${plural(document.index.count, "row")} were listed.`,
      );
    }
    if (this.#table.dropped > 0) {
      note(
        "capped",
        `The table filled up after ${plural(this.#table.rowCount, "message")}, and later ones were left out. A display filter leaves room for them.`,
      );
    }
    if (this.#malformed > 0)
      note("gap", `${plural(this.#malformed, "malformed frame was", "malformed frames were")} left out.`);
    if (document.analyzer.gapBytes > 0) note("gap", "The trace had gaps, so messages may be missing.");
    if (rows.failure) note("gap", rows.failure.message);
    for (const notice of document.notices) note("inexact", notice);
    return caveats;
  }

  async #copy(): Promise<void> {
    do {
      await nextTurn();
      if (this.signal.aborted) return;
      if (this.#list !== this.rows.list) {
        this.#list = this.rows.list;
        this.#copied = this.#malformed = 0;
        this.#table.clear();
      }
      const deadline = performance.now() + SLICE_MS;
      while (this.#isBehind && performance.now() < deadline) this.#copyItem(this.#list.itemAt(this.#copied++));
    } while (this.#isBehind);
  }

  #copyItem(item: number): void {
    const { document } = this;
    const entry = document.index.at(item);
    if (entry.kind !== "frame") return;
    if (entry.traits & Trait.malformed) return void this.#malformed++;
    const wanted = entry.traits & Trait.batch ? this.#recordsListed(item) : undefined;
    const timestamp = formatAmpsTime(entry.timeUs);
    forEachMessage(document.bytesAt(item), (cursor, record) => {
      if (wanted && !wanted.has(record)) return false;
      const body = messageRecord(document, entry, cursor);
      this.#table.put({ topic: "", body, timestamp, meta: { frame: item + 1 }, attachment: traceRowKey(item, record) });
      return this.#table.dropped > 0;
    });
  }

  /** Undefined where all the records of the batch are. */
  #recordsListed(item: number): Set<number> | undefined {
    const { test } = this.rows;
    const verdict = test.hasPatterns ? runGuarded(() => test.verdictOn(item)) : test.verdictOn(item);
    return typeof verdict === "object" ? new Set(verdict) : undefined;
  }
}
