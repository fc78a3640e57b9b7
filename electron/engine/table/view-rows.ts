import { hash } from "node:crypto";
import { describeSource, type Provenance, type Source } from "../../../shared/contract/provenance.ts";
import { rowKey } from "../../../shared/contract/table.ts";
import type { Limits } from "../../../shared/base/limits.ts";
import { resolveDecoding } from "../../../shared/message-types/decoder.ts";
import type { Decoding } from "../../../shared/message-types/decoding.ts";
import { mergeBodies } from "../../../shared/message-types/index.ts";
import { nowMicros, type Micros } from "../../../shared/base/time.ts";
import { shapeOptions, type ViewQuery } from "../../../shared/amps/view-query.ts";
import type { MessageCursor } from "../../amps/wire/index.ts";
import { departureOf, summariseDeparture } from "./departure.ts";
import { timeCell, type TableMessage, type TableRow } from "./message.ts";
import type { Table, TableOptions } from "./table.ts";
import type { Tables } from "./tables.ts";

/** Working out what changed costs far more than removing a row. Past this rate the Inspector does it on demand. */
const SUMMARIES_PER_SECOND = 500;
const MAX_REMOVED_BYTES = 256 * 1024 * 1024;

const REASON_LABELS = new Map([
  ["delete", "deleted"],
  ["match", "no longer matches"],
]);
const GONE = "It left while this view was not listening.";
const GONE_OR_REKEYED = "It left, or it changed and has another SOW key on this server.";
const REMOVED_COLUMNS = [
  { id: "time", name: "Removed" },
  { id: "reason", name: "Reason", widthPx: 172 },
  { id: "change", name: "What changed", widthPx: 240 },
];

interface ViewRowsOptions {
  /** The time at which a row leaves, when that is not the present. */
  readonly now?: () => Micros;
  readonly tableOptions?: Partial<TableOptions>;
}

/** A view's two tables: the rows that are there, and those that have left. */
export class ViewRows {
  readonly table: Table;
  readonly removedTable: Table;
  readonly tableId: string;
  readonly removedTableId: string;
  removed = 0;

  readonly #now: () => Micros;
  readonly #life = new AbortController();
  /** During a reload from another server: the records that came under a SOW key that the table did not have. */
  #newlyKeyed: Set<string> | undefined;
  /** The list of removed rows outlasts a change of filter or server, so it has sources of its own. */
  readonly #removedSources = new Map<string, Source>();
  #summaries = { second: 0, count: 0 };

  constructor(
    tables: Tables,
    private readonly limits: Limits,
    readonly messageType: string,
    readonly isTail: boolean,
    { now = nowMicros, tableOptions }: ViewRowsOptions = {},
  ) {
    this.#now = now;
    const tail = { keyed: false, whenFull: "evict", maxRows: limits.maxTailRows, timeColumn: "Time" } as const;
    this.table = tables.create({ messageType, ...(isTail && tail), ...tableOptions });
    this.removedTable = tables.create({
      messageType,
      keyed: false,
      whenFull: "evict",
      newestFirst: true,
      maxRows: limits.maxRemovedRows,
      maxBytes: MAX_REMOVED_BYTES,
      timeColumn: false,
      metaColumns: REMOVED_COLUMNS,
      fixDictionary: tableOptions?.fixDictionary,
      provenance: () => this.#removedProvenance(),
    });
    this.tableId = tables.add(this.table, this.#life.signal);
    this.removedTableId = tables.add(this.removedTable, this.#life.signal);
  }

  decodeAs(decoding: Decoding | undefined): void {
    const { type, options } = resolveDecoding(this.messageType, decoding, this.limits.maxNesting);
    for (const table of [this.table, this.removedTable]) table.setDecoding(type, options);
  }

  /** The rows stay on show while a new result writes over them. */
  beginReload({ isOtherServer }: { readonly isOtherServer: boolean }): void {
    this.table.beginRebuild();
    // A load that was cut leaves its rows behind, so what it noted still holds.
    if (isOtherServer) this.#newlyKeyed ??= new Set();
  }

  /** A record of a query's result. */
  putRecord(cursor: MessageCursor): void {
    const { table } = this;
    if (!this.#newlyKeyed) return void table.putRaw(cursor);
    const before = table.rowCount;
    table.putRaw(cursor);
    if (table.rowCount > before) this.#newlyKeyed.add(digest(cursor.bytes.subarray(cursor.bodyStart, cursor.bodyEnd)));
  }

  /** Each instance may have SOW keys of its own, so a record that came again under another key has not left. */
  async endReload(): Promise<void> {
    const newlyKeyed = this.#newlyKeyed;
    this.#newlyKeyed = undefined;
    await this.table.endRebuild((row) => {
      if (!newlyKeyed?.size) this.noteMissing(row);
      else if (!newlyKeyed.has(digest(row.body))) this.noteMissing(row, GONE_OR_REKEYED);
    });
  }

  /** A delta has the key fields and what changed, so it is laid over the row. */
  putDelta(cursor: MessageCursor): void {
    const { table } = this;
    const { topic = "", ...message } = cursor.toMessage();
    const old = message.sowKey === undefined ? undefined : table.get(rowKey(topic, message.sowKey));
    const body = old ? mergeBodies(table.messageType, old.body, message.body, table.decodeOptions) : message.body;
    table.put({ ...message, topic, body });
  }

  takeOof(cursor: MessageCursor, query: ViewQuery): void {
    const { topic = query.topic, sowKey, reason = "no reason given", body, timestamp } = cursor.toMessage();
    const last = sowKey === undefined ? undefined : this.table.remove(rowKey(topic, sowKey));
    // Some servers send no body, and a delta subscription's may be partial.
    const latest = body.length > 0 ? body : last?.body;
    const departure = {
      reason,
      filter: query.filter,
      paged: query.topN > 0,
      partial: shapeOptions(query) !== undefined,
      before: last?.body,
      after: body.length > 0 ? body : undefined,
      stored: latest ?? body,
    };
    const label =
      reason === "match" && query.topN > 0 ? "left the page or filter" : (REASON_LABELS.get(reason) ?? reason);
    const change = this.#maySummarise() ? summariseDeparture(departure, this.table) || undefined : undefined;
    this.#noteRemoved(
      { topic, sowKey, timestamp, body: departure.stored, attachment: departureOf(departure) },
      label,
      change,
    );
  }

  /** A new snapshot lacks the row. What happens while nobody is subscribed brings no `oof`. */
  noteMissing({ key: _key, ...row }: TableRow, why: string = GONE): void {
    this.#noteRemoved(row, "gone after a reload", why);
  }

  clearRemoved(): void {
    this.removedTable.clear();
    this.#removedSources.clear();
    this.removed = 0;
  }

  dispose(): void {
    this.#life.abort();
    this.table.dispose();
    this.removedTable.dispose();
  }

  #removedProvenance(): Provenance {
    const view = this.table.provenance;
    const [source = view.source, ...others] = this.#removedSources.values();
    // While the view is not listening, rows leave unlisted.
    const caveats = view.caveats.filter(({ kind }) => kind === "stale" || kind === "gap" || kind === "pretty");
    if (others.length > 0) {
      caveats.push({ kind: "inexact", text: `Some of the rows had left ${others.map(describeSource).join(", or ")}.` });
    }
    return { source, caveats };
  }

  #noteRemoved(message: TableMessage, reason: string, change: string | undefined): void {
    const { source } = this.table.provenance;
    if (source) this.#removedSources.set(describeSource(source), source);
    this.removed++;
    this.removedTable.put({ ...message, meta: { time: timeCell(this.#now()), reason, change } });
  }

  #maySummarise(): boolean {
    const second = Math.floor(performance.now() / 1000);
    if (second !== this.#summaries.second) this.#summaries = { second, count: 0 };
    return this.#summaries.count++ < SUMMARIES_PER_SECOND;
  }
}

/** When a removed row was heard to have left the SOW itself, and not just the view. */
export function deletionTimeOf({ meta }: TableRow): Micros | undefined {
  const isDeleted = meta?.reason === "deleted" || meta?.reason === "expired";
  return isDeleted && typeof meta.time === "object" ? Number(meta.time.text) : undefined;
}

function digest(body: Uint8Array): string {
  return hash("sha1", body, "base64");
}
