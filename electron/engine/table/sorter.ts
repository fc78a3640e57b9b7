import type { SortOrder } from "../../../shared/contract/table.ts";
import type { RecordStore } from "./record-store.ts";
import { inSlices, type LongWork } from "../base/slices.ts";
import { SortIndex } from "./sort-index.ts";
import type { SortKey } from "./sort-key.ts";

/** Buckets start under half full, so that few of them have to split. */
const ROWS_PER_NEW_BUCKET = 112;
/** The samples are sorted in one go, which bounds them. */
const MAX_SAMPLES = 32_000;
const SAMPLES_PER_BUCKET = 3;

/** The order on show, and the one being built to replace it. Both hear of every change. */
export class Sorter {
  order: SortOrder | undefined;
  index: SortIndex | undefined;
  /** What was last asked for, which may not be built yet. */
  wanted: SortOrder | undefined;
  #next: SortIndex | undefined;
  #building: AbortController | undefined;

  add(row: number): void {
    this.index?.insert(row);
    this.#next?.insert(row);
  }

  remove(row: number): void {
    this.index?.remove(row);
    if (this.#next?.has(row)) this.#next.remove(row);
  }

  /** Back to the order of arrival. A sort that is under way is cancelled. */
  reset(): void {
    this.#cancel();
    this.order = this.index = this.wanted = undefined;
  }

  /** For a table with no rows, where there is nothing to build. */
  start(order: SortOrder, keyOf: (row: number) => SortKey): void {
    this.#cancel();
    this.order = this.wanted = order;
    this.index = new SortIndex(keyOf, order.descending);
  }

  async build(order: SortOrder, keyOf: (row: number) => SortKey, store: RecordStore, work: LongWork): Promise<void> {
    this.#cancel();
    const building = (this.#building = new AbortController());
    const signal = work.signal ? AbortSignal.any([work.signal, building.signal]) : building.signal;
    this.wanted = order;
    try {
      const next = new SortIndex(keyOf, order.descending);
      const bounds = await sampleBounds(next, store, signal);
      if (this.#building === building) {
        next.divideAt(bounds, store.rowLimit);
        this.#next = next;
      }
      const place = (row: number): void => {
        if (store.has(row) && !next.has(row)) next.insert(row);
      };
      await inSlices(store.rowLimit, place, { signal, onProgress: work.onProgress });
      if (this.#building !== building) return;
      this.order = order;
      this.index = next;
    } finally {
      if (this.#building === building) {
        this.#building = this.#next = undefined;
        this.wanted = this.order;
      }
    }
  }

  #cancel(): void {
    this.#building?.abort();
    this.#building = this.#next = undefined;
  }
}

async function sampleBounds(index: SortIndex, store: RecordStore, signal: AbortSignal): Promise<SortKey[]> {
  const { rowLimit } = store;
  const buckets = Math.floor(rowLimit / ROWS_PER_NEW_BUCKET);
  const count = Math.min(buckets * SAMPLES_PER_BUCKET, MAX_SAMPLES);
  const samples: SortKey[] = [];
  const take = (sample: number): void => {
    const row = Math.floor((sample * rowLimit) / count);
    if (store.has(row)) samples.push(index.keyOf(row));
  };
  await inSlices(count, take, { signal });
  const stride = Math.max(1, Math.round(count / buckets));
  return samples.sort(index.compare).filter((_, place) => place % stride === stride - 1);
}
