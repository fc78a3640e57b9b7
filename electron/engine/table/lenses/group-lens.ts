import { inSlices, type LongWork } from "../../base/slices.ts";
import type { RowFollower, Restart, RowSet } from "../change-feed.ts";
import { ROWS_AHEAD } from "../look-ahead.ts";
import { rowsByKey } from "./rows-by-key.ts";

/** What is kept for one group, such as its sums. A row's record can be read during both calls. */
export interface GroupKeeper {
  add(row: number): void;
  remove(row: number): void;
}

export interface Grouping<Kept extends GroupKeeper> {
  /** Rows with the same text are in one group. */
  keyOf(row: number): string;
  /** For a new group. `row` is its first. */
  startTally(row: number): Kept;
  readonly maxGroups: number;
  /** Hears of every row just before its group does, and also of those whose group found no room. */
  readonly whole?: GroupKeeper;
}

export interface Group<Kept extends GroupKeeper> {
  readonly key: string;
  readonly tally: Kept;
  rowCount: number;
}

/** The tallies of this many groups outgrow the processor's cache, so a block's rows are then taken group by group. */
const MANY_GROUPS = 1000;
const BLOCK_ROWS = 131_072;
/** It shows how many groups there are. */
const FIRST_BLOCK_ROWS = 8192;

/** Marks a row whose group found no room. */
const LEFT_OUT = "left-out";

/** A set of rows divided into groups, kept current. A group goes with its last row. */
export class GroupLens<Kept extends GroupKeeper> implements RowFollower {
  readonly groups = new Map<string, Group<Kept>>();
  /** Rows that are in no group, because there were `maxGroups` already. */
  leftOut = 0;

  #homes: (Group<Kept> | typeof LEFT_OUT | undefined)[] = [];
  #grouping: Grouping<Kept>;
  readonly #life = new AbortController();

  /** `groupingFor` is called again after a restart, when the set has new records or a new schema. */
  constructor(
    private readonly rows: RowSet,
    private readonly groupingFor: (rows: RowSet) => Grouping<Kept>,
  ) {
    this.#grouping = groupingFor(rows);
    this.#life.signal.addEventListener("abort", rows.follow(this));
  }

  /** Counts the rows that are there already, in slices. Changes meanwhile are followed. */
  async build({ signal, onProgress }: LongWork = {}): Promise<void> {
    const { rows } = this;
    const { rowLimit } = rows.records;
    let first = 0;
    do {
      const block = { first, count: Math.min(first === 0 ? FIRST_BLOCK_ROWS : BLOCK_ROWS, rowLimit - first) };
      const hasManyGroups = this.groups.size >= MANY_GROUPS && this.groups.size <= BLOCK_ROWS / 4;
      const order = hasManyGroups
        ? await rowsByKey(rows, block, (row) => this.#grouping.keyOf(row), signal)
        : undefined;
      const count = (nth: number): void => {
        const row = order ? order[nth] : block.first + nth;
        if (!order) rows.records.warmInOrder(row);
        else if (nth % ROWS_AHEAD === 0)
          rows.records.warmRows(order.subarray(nth), Math.min(ROWS_AHEAD, order.length - nth));
        if (rows.holds(row)) this.enter(row);
      };
      const report = (share: number): void => onProgress?.((block.first + share * block.count) / rowLimit);
      await inSlices(order?.length ?? block.count, count, { signal, onProgress: report });
      first += block.count;
    } while (first < rowLimit);
  }

  /** One of a group's rows. Undefined if there is no such group. */
  rowOf(key: string): number | undefined {
    const group = this.groups.get(key);
    return group && this.#homes.indexOf(group);
  }

  leave(row: number): void {
    const home = this.#homes[row];
    if (home === undefined) return;
    this.#homes[row] = undefined;
    this.#grouping.whole?.remove(row);
    if (home === LEFT_OUT) return void this.leftOut--;
    home.tally.remove(row);
    if (--home.rowCount === 0) this.groups.delete(home.key);
  }

  enter(row: number): void {
    if (this.#homes[row] !== undefined) return;
    this.#grouping.whole?.add(row);
    const group = this.#groupFor(row);
    // Filled in order, since an array with wide gaps turns into a slow dictionary.
    while (this.#homes.length <= row) this.#homes.push(undefined);
    this.#homes[row] = group ?? LEFT_OUT;
    if (!group) return void this.leftOut++;
    group.rowCount++;
    group.tally.add(row);
  }

  restart(why: Restart): void {
    this.groups.clear();
    this.leftOut = 0;
    this.#homes = [];
    this.#grouping = this.groupingFor(this.rows);
    if (why === "cleared") return;
    const { signal } = this.#life;
    this.build({ signal }).catch((error: unknown) => {
      if (!signal.aborted) throw error;
    });
  }

  dispose(): void {
    this.#life.abort();
  }

  #groupFor(row: number): Group<Kept> | undefined {
    const key = this.#grouping.keyOf(row);
    const known = this.groups.get(key);
    if (known) return known;
    // A group that started while rows are left out might lack some of them, and its figures would be false.
    if (this.leftOut > 0 || this.groups.size >= this.#grouping.maxGroups) return undefined;
    const group = { key, tally: this.#grouping.startTally(row), rowCount: 0 };
    this.groups.set(key, group);
    return group;
  }
}
