import { setImmediate as nextTurn } from "node:timers/promises";
import { inSlices, type LongWork } from "../../base/slices.ts";
import type { RowFollower, RowSet } from "../change-feed.ts";
import { ROWS_AHEAD } from "../look-ahead.ts";
import { SHORT_HEAD_BYTES } from "../record-layout.ts";
import type { Records } from "../records.ts";
import type { Schema } from "../schema.ts";
import type { SortKey } from "../sort-key.ts";
import { SortIndex } from "./sort-index.ts";

/** Buckets start under half full, so that few of them have to split. */
const ROWS_PER_NEW_BUCKET = 112;
/** The samples are sorted in one go, which bounds them. */
const MAX_SAMPLES = 32_000;
const SAMPLES_PER_BUCKET = 3;

export interface Ordering {
  /** A snapshot has records of its own, so the reader is made for the records that it is to read. */
  keyReader(records: Records, schema: Schema): (row: number) => SortKey;
  /** The number that a row's key begins with, or NaN. Most rows can be placed by that alone, which is quicker. */
  readonly numberReader?: (records: Records, schema: Schema) => (row: number) => number;
  /** Its keys come from the head of a record, so the body need not be read ahead. */
  readonly readsHeadOnly?: boolean;
  readonly descending: boolean;
  /** For keys that say more than `compareKeys` reads. */
  readonly compare?: (a: SortKey, b: SortKey) => number;
}

/** A set of rows in an order, kept current. It must be built anew after the bodies are decoded another way. */
export class OrderLens implements RowFollower {
  index: SortIndex;
  /** While the spread of keys is sampled, the index must stay empty. */
  #phase: "sampling" | "following" = "sampling";
  readonly #unfollow: () => void;

  constructor(
    private readonly rows: RowSet,
    readonly ordering: Ordering,
  ) {
    this.index = this.#emptyIndex();
    this.#unfollow = rows.follow(this);
  }

  /** Places the rows that are there already, in slices. Changes meanwhile are followed. */
  async build({ signal, onProgress }: LongWork = {}): Promise<void> {
    const { index, rows } = this;
    const { records } = rows;
    // A table that is cleared meanwhile gives the lens a new index, which is whole from its start.
    const holds = (row: number): boolean => this.index === index && rows.holds(row);
    const bounds = await sampleBounds(index, records.rowLimit, holds, signal);
    index.divideAt(bounds, records.rowLimit);
    this.#phase = "following";
    const batch = new Int32Array(ROWS_AHEAD);
    const place = (nth: number): void => {
      const first = nth * ROWS_AHEAD;
      let count = 0;
      for (let row = first; row < first + ROWS_AHEAD; row++) if (holds(row) && !index.has(row)) batch[count++] = row;
      if (count > 0) records.warmRows(batch, count, this.ordering.readsHeadOnly ? SHORT_HEAD_BYTES : undefined);
      index.insertAll(batch, count);
    };
    await inSlices(Math.ceil(records.rowLimit / ROWS_AHEAD), place, { signal, onProgress });
  }

  leave(row: number): void {
    if (this.index.has(row)) this.index.remove(row);
  }

  enter(row: number): void {
    if (this.#phase === "following") this.index.insert(row);
  }

  warm(rows: Int32Array, count: number): void {
    this.index.warm(rows, count);
  }

  restart(): void {
    this.index = this.#emptyIndex();
    this.#phase = "following";
  }

  dispose(): void {
    this.#unfollow();
  }

  #emptyIndex(): SortIndex {
    const { keyReader, numberReader, descending, compare } = this.ordering;
    const { records, schema } = this.rows;
    return new SortIndex(keyReader(records, schema), descending, compare, numberReader?.(records, schema));
  }
}

async function sampleBounds(
  index: SortIndex,
  rowLimit: number,
  holds: (row: number) => boolean,
  signal: AbortSignal | undefined,
): Promise<SortKey[]> {
  const buckets = Math.floor(rowLimit / ROWS_PER_NEW_BUCKET);
  const count = Math.min(buckets * SAMPLES_PER_BUCKET, MAX_SAMPLES);
  const samples: SortKey[] = [];
  const take = (sample: number): void => {
    const row = Math.floor((sample * rowLimit) / count);
    if (holds(row)) samples.push(index.keyOf(row));
  };
  await inSlices(count, take, { signal });
  const stride = Math.max(1, Math.round(count / buckets));
  // Sorting many samples takes a slice of its own.
  const isLong = samples.length > MAX_SAMPLES / 4;
  if (isLong) await nextTurn();
  samples.sort(index.compare);
  if (isLong) await nextTurn();
  return samples.filter((_, place) => place % stride === stride - 1);
}
