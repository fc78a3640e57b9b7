import { inSlices, type LongWork } from "../../base/slices.ts";
import type { Follower, Restart, RowSet } from "../change-feed.ts";

/** What is kept for one group, such as its sums. A row's record can be read during both calls. */
export interface Tally {
  add(row: number): void;
  remove(row: number): void;
}

export interface Grouping<Kept extends Tally> {
  /** Rows with the same text are in one group. */
  keyOf(row: number): string;
  /** For a new group. `row` is its first. */
  startTally(row: number): Kept;
  readonly maxGroups: number;
  /** Hears of every row just before its group does, and also of those whose group found no room. */
  readonly whole?: Tally;
}

export interface Group<Kept extends Tally> {
  readonly key: string;
  readonly tally: Kept;
  rowCount: number;
}

/** Marks a row whose group found no room. */
const LEFT_OUT = "left-out";

/** A set of rows divided into groups, kept current. A group goes with its last row. */
export class GroupLens<Kept extends Tally> implements Follower {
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
  build(work: LongWork = {}): Promise<void> {
    const count = (row: number): void => {
      this.rows.records.warmInOrder(row);
      if (this.rows.holds(row)) this.enter(row);
    };
    return inSlices(this.rows.records.rowLimit, count, work);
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
