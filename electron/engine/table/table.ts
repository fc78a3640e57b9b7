import { plural } from "../../../shared/base/format.ts";
import { DEFAULT_LIMITS, type Limits } from "../../../shared/base/limits.ts";
import { nowMicros } from "../../../shared/base/time.ts";
import type { Provenance } from "../../../shared/contract/provenance.ts";
import { parseRowKey } from "../../../shared/contract/table.ts";
import type { DecodeOptions } from "../../../shared/message-types/index.ts";
import type { MessageCursor } from "../../amps/wire/index.ts";
import { inSlices } from "../base/slices.ts";
import { NONE } from "./arrays.ts";
import { ByteBudget } from "./byte-budget.ts";
import { ChangeFeed, type RowFollower, type Restart, type RowSet } from "./change-feed.ts";
import { Discovery } from "./discovery.ts";
import { LookAhead, ROWS_AHEAD } from "./look-ahead.ts";
import type { Meta, TableMessage, TableRow } from "./message.ts";
import { PendingRecord } from "./pending-record.ts";
import { RecordStore } from "./record-store.ts";
import { RowOrder } from "./row-order.ts";
import { Rows, Snapshot } from "./rows.ts";
import { Schema, type SchemaOptions } from "./schema.ts";
import { ShownRows } from "./shown-rows.ts";
import { TableListeners, type KeyListener, type RowListener } from "./table-listeners.ts";

/** A smaller table lies in the processor's caches anyway. */
const MIN_ROWS_TO_LOOK_AHEAD = 10_000;

export interface TableOptions extends SchemaOptions {
  /** At a limit, either new rows are refused (the default) or the oldest make way. Both count as dropped. */
  readonly whenFull?: "refuse" | "evict";
  readonly maxRows?: number;
  readonly maxBytes?: number;
  /** The order while no column is sorted. */
  readonly newestFirst?: boolean;
  /** What whoever fills the table knows of its rows. It is asked for each snapshot, and never for a row. */
  readonly provenance?: () => Provenance;
}

/**
 * Stores rows, by topic and SOW key or in order of arrival, and reports each change to its lenses. SOW views, tails,
 * removed rows and queues are all kept in one. Read directly, it gives every row in order of arrival.
 */
export class Table extends Rows implements RowSet {
  /** The rows as the operator filtered and sorted them. */
  readonly shown: ShownRows = new ShownRows(this);
  /** Messages refused, and rows pushed out, at a limit. */
  dropped = 0;
  /** Messages taken since the table was made. */
  writes = 0;

  /** These three are for lenses, and are replaced when the table restarts. */
  records!: RecordStore;
  schema!: Schema;
  arrival!: RowOrder;

  #discovery!: Discovery;
  #version = 0;
  #rebuildingSince: number | undefined;
  #disposed = false;
  readonly #maxRows: number;
  readonly #maxBytes: number;
  readonly #evicts: boolean;
  readonly #pending = new PendingRecord();
  readonly #lookAhead = new LookAhead();
  readonly #rowsAhead = new Int32Array(ROWS_AHEAD);
  readonly #feed = new ChangeFeed();
  readonly #listeners = new TableListeners();

  constructor(
    private options: TableOptions,
    private readonly limits: Limits = DEFAULT_LIMITS,
    private readonly budget = new ByteBudget(limits.maxTotalBytes),
  ) {
    super();
    this.#maxRows = options.maxRows ?? limits.maxViewRows;
    this.#maxBytes = options.maxBytes ?? limits.maxViewBytes;
    this.#evicts = options.whenFull === "evict";
    this.#startEmpty();
  }

  protected get order(): RowOrder {
    return this.arrival;
  }

  protected get reversed(): boolean {
    return this.newestFirst;
  }

  get newestFirst(): boolean {
    return this.options.newestFirst === true;
  }

  get provenance(): Provenance {
    const given = this.options.provenance?.();
    const caveats = [...(given?.caveats ?? [])];
    if (this.#rebuildingSince !== undefined) {
      caveats.push({ kind: "loading", text: "Rows of an earlier load were still among them." });
    }
    if (this.dropped > 0) {
      caveats.push({ kind: "capped", text: `${plural(this.dropped, "row")} had been dropped at a limit.` });
    }
    return { source: given?.source, caveats };
  }

  /** The memory that the rows take. */
  get bytes(): number {
    return this.records.liveBytes;
  }

  /**
   * Adds or replaces a row. Returns its key, or undefined if it was dropped.
   * `receivedMicros` is shown when the message has no time of its own; 0 leaves the time blank.
   */
  put(message: TableMessage, receivedMicros: number = nowMicros()): string | undefined {
    const pending = this.#pending.setMessage(message, receivedMicros, this.records.userIds);
    const row = this.#write(pending, this.records.find(pending));
    return row === NONE ? undefined : this.records.keyOf(row);
  }

  /** `put` for a SOW record or a publish that still lies in the socket's buffer. False if it was dropped. */
  putRaw(cursor: MessageCursor): boolean {
    if (this.arrival.size >= MIN_ROWS_TO_LOOK_AHEAD && this.options.keyed !== false) this.#warmNext(cursor);
    const pending = this.#pending.setCursor(cursor, this.records.userIds);
    return this.#write(pending, this.records.find(pending)) !== NONE;
  }

  /** Changes some of a row's meta values. False if the row is not there. */
  setMeta(key: string, meta: Meta): boolean {
    const row = this.records.rowOf(key);
    if (row === NONE) return false;
    const old = this.records.copyOf(row);
    const pending = this.#pending.setMessage(
      { ...old, meta: { ...old.meta, ...meta } },
      old.receivedMicros ?? 0,
      this.records.userIds,
    );
    this.records.find(pending);
    return this.#write(pending, row) !== NONE;
  }

  /** Returns the row's last value. */
  remove(key: string): TableRow | undefined {
    const row = this.records.rowOf(key);
    if (row === NONE) return undefined;
    const last = this.records.copyOf(row);
    this.#remove(row);
    return last;
  }

  /** Forgets the rows, the columns and the count of drops. The sort stays. Row listeners are not told of each row. */
  clear(): void {
    if (this.#disposed) return;
    const watched = this.#listeners.watchedKeys().filter((key) => this.has(key));
    this.#stopWork();
    this.#startEmpty();
    this.#restartLenses("cleared");
    this.dropped = 0;
    for (const key of watched) this.#listeners.tellKey(key, undefined);
    this.#listeners.tellChange();
  }

  /** Makes room in the indexes for a load of known size, which spares them growing step by step. */
  reserve(rows: number): void {
    const bounded = Math.min(rows, this.#maxRows);
    if (!(bounded > 0)) return;
    this.records.reserve(bounded);
    this.arrival.reserve(bounded);
  }

  /** The rows stay on show while a new query writes over them. */
  beginRebuild(): void {
    this.#rebuildingSince = this.#version;
    this.dropped = 0;
  }

  /** Removes the rows that were not written since `beginRebuild`. A few go at once, and very many in slices. */
  async endRebuild(onGone?: (row: TableRow) => void): Promise<void> {
    const { records } = this;
    const since = this.#rebuildingSince;
    if (since === undefined) return;
    await inSlices(records.rowLimit, (row) => {
      if (this.records !== records || this.#rebuildingSince !== since) return;
      if (!records.has(row) || records.open(row).version > since) return;
      const last = onGone && records.copyOf(row);
      this.#remove(row);
      if (last) onGone(last);
    });
    if (this.#rebuildingSince === since) this.#rebuildingSince = undefined;
  }

  /** Reads the same bodies another way. The columns are found afresh, and the rows go back to their order of arrival. */
  setDecoding(messageType: string, decodeOptions?: DecodeOptions): void {
    this.options = { ...this.options, messageType, decodeOptions };
    this.#discovery.stop();
    this.#startSchema();
    this.#restartLenses("decoded-anew");
    if (this.records.hasManyTopics) this.schema.sawAnotherTopic();
    if (this.records.hasUsers) this.schema.sawPublisher();
    for (let row = 0; row < this.records.rowLimit; row++) this.#discovery.add(row);
    this.#listeners.tellChange();
  }

  /** Resolves once `columns` covers every row that was written before the call. */
  columnsSettled(): Promise<void> {
    return this.#discovery.settled();
  }

  /** Every row, whatever the operator's filter and sort. For what is on screen, ask `shown`. */
  snapshot(): Snapshot {
    const { records, release } = this.records.freeze();
    return new Snapshot(records, this.arrival.clone(), this.reversed, this.schema, this.provenance, release);
  }

  holds(row: number): boolean {
    return this.records.has(row);
  }

  follow(follower: RowFollower): () => void {
    return this.#feed.follow(follower);
  }

  onChange(listener: () => void): () => void {
    return this.#listeners.onChange(listener);
  }

  /** Hears of each write to one row, and of its removal. It costs the other rows almost nothing. */
  onKey(key: string, listener: KeyListener): () => void {
    return this.#listeners.onKey(key, parseRowKey(key)?.sowKey, listener);
  }

  /** Hears of each write and removal. This slows a busy table, so listen only while there is a need. */
  onRow(listener: RowListener): () => void {
    return this.#listeners.onRow(listener);
  }

  /** Gives the memory back. The table stays empty from then on. */
  dispose(): void {
    this.clear();
    this.#disposed = true;
  }

  #warmNext(cursor: MessageCursor): void {
    const keys = this.#lookAhead.guess(cursor);
    if (keys === 0) return;
    const rows = this.#rowsAhead;
    this.#feed.warm(rows, this.records.warmByHash(this.#lookAhead.hashes, keys, rows));
  }

  #write(pending: PendingRecord, existing: number): number {
    if (this.#disposed) return NONE;
    const isKnown = this.schema.prepare(pending, this.records.templates);
    if (existing !== NONE) this.#feed.leave(existing);
    const row = this.#store(pending, existing);
    if (row === NONE) {
      this.dropped++;
      // Its old value would pass for the current one.
      if (existing !== NONE) this.#forget(existing);
      this.#listeners.tellChange();
      return NONE;
    }
    this.writes++;
    if (existing === NONE) this.arrival.append(row);
    this.#feed.enter(row);
    if (!pending.inFirstTopic) this.schema.sawAnotherTopic();
    if (pending.hasUser) this.schema.sawPublisher();
    if (!isKnown) this.#discovery.add(row);
    this.#listeners.tellWrite(this.records, row, pending);
    return row;
  }

  #store(pending: PendingRecord, existing: number): number {
    const { records } = this;
    const slotBytes = records.slotBytesOf(pending);
    if (slotBytes > this.#maxBytes) return NONE;
    const isNew = existing === NONE;
    const moreBytes = isNew ? slotBytes : slotBytes - records.slotBytesAt(existing);
    while (records.liveBytes + moreBytes > this.#maxBytes || (isNew && this.arrival.size >= this.#maxRows)) {
      if (!this.#evictOldest(existing)) return NONE;
    }
    for (const version = ++this.#version; ;) {
      const row = isNew
        ? records.add(pending, slotBytes, version)
        : records.replace(existing, pending, slotBytes, version);
      // While a snapshot holds the old rows, evicting them would free nothing.
      if (row !== NONE || records.isPinned || !this.#evictOldest(existing)) return row;
    }
  }

  #evictOldest(spared: number): boolean {
    if (!this.#evicts) return false;
    let oldest = this.arrival.first();
    if (oldest === spared) oldest = this.arrival.size > 1 ? this.arrival.at(1) : NONE;
    if (oldest === NONE) return false;
    this.dropped++;
    this.#remove(oldest);
    return true;
  }

  #remove(row: number): void {
    this.#feed.leave(row);
    this.#forget(row);
  }

  /** For a row that has left the lenses already. */
  #forget(row: number): void {
    const key = this.#listeners.wantsKeys ? this.records.keyOf(row) : undefined;
    this.arrival.remove(row);
    this.records.remove(row);
    this.#listeners.tellRemoval(key);
  }

  #restartLenses(why: Restart): void {
    this.#feed.restart(why);
    this.shown.onRestart(why);
  }

  #stopWork(): void {
    this.#discovery.stop();
    this.records.dispose();
    this.#rebuildingSince = undefined;
  }

  #startEmpty(): void {
    this.records = new RecordStore(this.budget, this.options.keyed ?? true);
    this.arrival = new RowOrder();
    this.#startSchema();
  }

  #startSchema(): void {
    const { records, options, limits } = this;
    const decodeOptions = {
      ...options.decodeOptions,
      maxNesting: options.decodeOptions?.maxNesting ?? limits.maxNesting,
    };
    const schema = (this.schema = new Schema({ ...options, decodeOptions }, limits.maxColumns));
    this.#discovery = new Discovery(
      (row) => records.has(row) && schema.learn(records.open(row)),
      () => this.#listeners.tellChange(),
    );
  }
}
