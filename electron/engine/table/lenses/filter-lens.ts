import { toFailure, type Failure } from "../../../../shared/base/errors.ts";
import type { Filter } from "../../../../shared/filter/index.ts";
import { Listeners } from "../../base/listeners.ts";
import { filterGuarded } from "../../base/pattern-guard.ts";
import { inSlices, type LongWork } from "../../base/slices.ts";
import { withRoom } from "../arrays.ts";
import { ChangeFeed, type RowFollower, type Restart, type RowSet } from "../change-feed.ts";
import type { RecordStore } from "../record-store.ts";
import type { Schema } from "../schema.ts";
import { rowTest } from "./row-test.ts";

/** Guarding a pattern costs a thread each time, so rows are tried against one in batches. */
const GUARDED_BATCH_ROWS = 256;

/** The rows of a set that match a filter, kept current. Other lenses can look through it in turn. */
export class FilterLens implements RowSet, RowFollower {
  /** How many rows match. */
  size = 0;
  /** Set once a pattern had to be stopped. No row is let in from then on. */
  failure: Failure | undefined;
  /** Tells of rows that were let in later than their write, which the table's own listeners have not heard of. */
  readonly lateChanges = new Listeners();

  /** By row, 1 if it matches. */
  #members = new Int32Array(0);
  #matches: (row: number) => boolean;
  #waiting: number[] = [];
  #lastPass: Promise<void> = Promise.resolve();
  readonly #feed = new ChangeFeed();
  readonly #life = new AbortController();

  constructor(
    private readonly rows: RowSet,
    readonly filter: Filter,
  ) {
    this.#matches = rowTest(filter, rows.records, rows.schema);
    this.#life.signal.addEventListener("abort", rows.follow(this));
  }

  get records(): RecordStore {
    return this.rows.records;
  }

  get schema(): Schema {
    return this.rows.schema;
  }

  holds(row: number): boolean {
    return this.#members[row] === 1;
  }

  follow(follower: RowFollower): () => void {
    return this.#feed.follow(follower);
  }

  /** Tries the rows that are there already, in slices. Changes meanwhile are followed. */
  build(work: LongWork = {}): Promise<void> {
    return this.#tryRows(this.records.rowLimit, (row) => row, work);
  }

  /** Resolves once every row that was written before the call has been tried. */
  settled(): Promise<void> {
    return this.#lastPass;
  }

  leave(row: number): void {
    if (!this.holds(row)) return;
    this.#feed.leave(row);
    this.#members[row] = 0;
    this.size--;
  }

  enter(row: number): void {
    if (this.filter.hasPatterns) this.#tryLater(row);
    else if (this.#matches(row)) this.#admit(row);
  }

  warm(rows: Int32Array, count: number): void {
    this.#feed.warm(rows, count);
  }

  restart(why: Restart): void {
    this.#members = new Int32Array(0);
    this.size = 0;
    this.#matches = rowTest(this.filter, this.records, this.schema);
    this.#feed.restart(why);
    if (why === "decoded-anew") for (let row = 0; row < this.records.rowLimit; row++) this.#tryLater(row);
  }

  dispose(): void {
    this.#life.abort();
  }

  #admit(row: number): void {
    if (row >= this.#members.length) this.#members = withRoom(this.#members, row + 1);
    this.#members[row] = 1;
    this.size++;
    this.#feed.enter(row);
  }

  #tryLater(row: number): void {
    if (this.failure || this.#waiting.push(row) > 1) return;
    this.#lastPass = this.#lastPass.then(() => this.#tryWaiting());
  }

  async #tryWaiting(): Promise<void> {
    const waiting = this.#waiting;
    const { signal } = this.#life;
    this.#waiting = [];
    try {
      await this.#tryRows(waiting.length, (nth) => waiting[nth], { signal, onProgress: () => this.lateChanges.emit() });
    } catch (error) {
      if (signal.aborted) return;
      this.failure = toFailure(error);
      this.lateChanges.emit();
    }
  }

  #tryRows(count: number, rowAt: (nth: number) => number, work: LongWork): Promise<void> {
    const isOpen = (row: number): boolean => this.rows.holds(row) && !this.holds(row);
    if (!this.filter.hasPatterns) {
      const tryOne = (nth: number): void => {
        const row = rowAt(nth);
        this.records.warmInOrder(row);
        if (isOpen(row) && this.#matches(row)) this.#admit(row);
      };
      return inSlices(count, tryOne, work);
    }
    const tryBatch = (batch: number): void => {
      const first = batch * GUARDED_BATCH_ROWS;
      const rows = Array.from({ length: Math.min(GUARDED_BATCH_ROWS, count - first) }, (_, nth) => rowAt(first + nth));
      // A guarded test may be stopped dead, so it only reads, and the rows are let in afterwards.
      for (const row of filterGuarded(rows.filter(isOpen), this.#matches)) if (isOpen(row)) this.#admit(row);
    };
    return inSlices(Math.ceil(count / GUARDED_BATCH_ROWS), tryBatch, work);
  }
}
