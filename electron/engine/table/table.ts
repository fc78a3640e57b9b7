import { parseRowKey, type SortOrder } from "../../../shared/contract/table.ts";
import { DEFAULT_LIMITS, type Limits } from "../../../shared/base/limits.ts";
import type { DecodeOptions } from "../../../shared/message-types/index.ts";
import { nowMicros } from "../../../shared/base/time.ts";
import type { MessageCursor } from "../../amps/wire/index.ts";
import { NONE } from "./arrays.ts";
import { ByteBudget } from "./byte-budget.ts";
import { Discovery } from "./discovery.ts";
import { PendingRecord } from "./pending-record.ts";
import { TableListeners, type KeyListener, type RowListener } from "./table-listeners.ts";
import type { Meta, TableMessage, TableRow } from "./message.ts";
import { RecordStore } from "./record-store.ts";
import { RowOrder } from "./row-order.ts";
import type { RowSource } from "./row-source.ts";
import { Rows, Snapshot } from "./rows.ts";
import { Schema, type SchemaOptions } from "./schema.ts";
import { inSlices, type LongWork } from "../base/slices.ts";
import { SortIndex } from "./sort-index.ts";
import { Sorter } from "./sorter.ts";

export interface TableOptions extends SchemaOptions {
  /** At a limit, either new rows are refused (the default) or the oldest make way. Both count as dropped. */
  readonly whenFull?: "refuse" | "evict";
  readonly maxRows?: number;
  readonly maxBytes?: number;
  /** The order while no column is sorted. */
  readonly newestFirst?: boolean;
}

/** Rows by topic and SOW key, or in order of arrival: what SOW views, tails, removed rows and queues are kept in. */
export class Table extends Rows implements RowSource {
  /** Messages refused, and rows pushed out, at a limit. */
  dropped = 0;
  /** Messages taken since the table was made. */
  writes = 0;

  protected records!: RecordStore;
  protected schema!: Schema;
  #arrival!: RowOrder;
  #discovery!: Discovery;
  #version = 0;
  #rebuildingSince: number | undefined;
  #disposed = false;
  readonly #maxRows: number;
  readonly #maxBytes: number;
  readonly #evicts: boolean;
  readonly #pending = new PendingRecord();
  readonly #sorter = new Sorter();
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
    return this.#sorter.index ?? this.#arrival;
  }

  protected get reversed(): boolean {
    return this.options.newestFirst === true && !this.#sorter.index;
  }

  /** The memory that the rows take. */
  get bytes(): number {
    return this.records.liveBytes;
  }

  get notices(): readonly string[] {
    return this.schema.notices;
  }

  get sortOrder(): SortOrder | undefined {
    return this.#sorter.order;
  }

  /**
   * Adds or replaces a row. Returns its key, or undefined if it was dropped.
   * `receivedMicros` is shown when the message has no time of its own; 0 leaves the time blank.
   */
  put(message: TableMessage, receivedMicros: number = nowMicros()): string | undefined {
    const pending = this.#pending.setMessage(message, receivedMicros);
    const row = this.#write(pending, this.records.find(pending));
    return row === NONE ? undefined : this.records.keyOf(row);
  }

  /** `put` for a SOW record or a publish that still lies in the socket's buffer. False if it was dropped. */
  putRaw(cursor: MessageCursor): boolean {
    const pending = this.#pending.setCursor(cursor);
    return this.#write(pending, this.records.find(pending)) !== NONE;
  }

  /** Changes some of a row's meta values. False if the row is not there. */
  setMeta(key: string, meta: Meta): boolean {
    const row = this.records.rowOf(key);
    if (row === NONE) return false;
    const old = this.records.copyOf(row);
    const pending = this.#pending.setMessage({ ...old, meta: { ...old.meta, ...meta } }, old.receivedMicros ?? 0);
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
    this.dropped = 0;
    for (const key of watched) this.#listeners.tellKey(key, undefined);
    this.#listeners.tellChange();
  }

  /** Makes room in the indexes for a load of known size, which spares them growing step by step. */
  reserve(rows: number): void {
    const bounded = Math.min(rows, this.#maxRows);
    if (!(bounded > 0)) return;
    this.records.reserve(bounded);
    this.#arrival.reserve(bounded);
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

  /** The old order stays on show until the new one is whole. A later sort cancels this one. */
  async sort(order: SortOrder | undefined, work: LongWork = {}): Promise<void> {
    if (order) {
      await this.#sorter.build(order, this.schema.sortKeyReader(this.records, order.columnId), this.records, work);
    } else this.#sorter.reset();
    this.#listeners.tellChange();
  }

  /** Reads the same bodies another way. The columns are found afresh, and the rows go back to their order of arrival. */
  setDecoding(messageType: string, decodeOptions?: DecodeOptions): void {
    this.options = { ...this.options, messageType, decodeOptions };
    this.#sorter.reset();
    this.#discovery.stop();
    this.#startSchema();
    if (this.records.hasManyTopics) this.schema.sawAnotherTopic();
    for (let row = 0; row < this.records.rowLimit; row++) this.#discovery.add(row);
    this.#listeners.tellChange();
  }

  /** Resolves once `columns` covers every row that was written before the call. */
  columnsSettled(): Promise<void> {
    return this.#discovery.settled();
  }

  snapshot(): Snapshot {
    const { records, release } = this.records.freeze(this.#version);
    const { order, schema, sortOrder } = this;
    const copy =
      order instanceof SortIndex ? order.cloneWith(schema.sortKeyReader(records, sortOrder!.columnId)) : order.clone();
    return new Snapshot(records, copy, this.reversed, schema, release);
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

  #write(pending: PendingRecord, existing: number): number {
    if (this.#disposed) return NONE;
    const shape = this.schema.hasShapes ? pending.pack(this.records.templates) : undefined;
    const row = this.#store(pending, existing);
    if (row === NONE) {
      this.dropped++;
      // Its old value would pass for the current one.
      if (existing !== NONE) this.#remove(existing);
      this.#listeners.tellChange();
      return NONE;
    }
    this.writes++;
    if (existing === NONE) this.#arrival.append(row);
    else this.#sorter.remove(row);
    this.#sorter.add(row);
    if (!pending.inFirstTopic) this.schema.sawAnotherTopic();
    if (!this.schema.knows(shape)) this.#discovery.add(row);
    this.#listeners.tellWrite(this.records, row, pending);
    return row;
  }

  #store(pending: PendingRecord, existing: number): number {
    const { records } = this;
    const slotBytes = records.slotBytesOf(pending);
    if (slotBytes > this.#maxBytes) return NONE;
    const isNew = existing === NONE;
    const moreBytes = isNew ? slotBytes : slotBytes - records.slotBytesAt(existing);
    while (records.liveBytes + moreBytes > this.#maxBytes || (isNew && this.#arrival.size >= this.#maxRows)) {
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
    let oldest = this.#arrival.first();
    if (oldest === spared) oldest = this.#arrival.size > 1 ? this.#arrival.at(1) : NONE;
    if (oldest === NONE) return false;
    this.dropped++;
    this.#remove(oldest);
    return true;
  }

  #remove(row: number): void {
    const key = this.#listeners.wantsKeys ? this.records.keyOf(row) : undefined;
    this.#sorter.remove(row);
    this.#arrival.remove(row);
    this.records.remove(row);
    this.#listeners.tellRemoval(key);
  }

  #stopWork(): void {
    this.#discovery.stop();
    this.records.dispose();
    this.#rebuildingSince = undefined;
  }

  #startEmpty(): void {
    this.records = new RecordStore(this.budget, this.options.keyed ?? true);
    this.#arrival = new RowOrder();
    this.#startSchema();
    const { wanted } = this.#sorter;
    if (wanted) this.#sorter.start(wanted, this.schema.sortKeyReader(this.records, wanted.columnId));
    else this.#sorter.reset();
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
