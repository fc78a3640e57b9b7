import type { RecordStore } from "./record-store.ts";
import type { Schema } from "./schema.ts";

/** `cleared`: every row is gone. `decoded-anew`: the rows stay, but their fields may all read differently. */
export type Restart = "cleared" | "decoded-anew";

/**
 * Hears of each change to a set of rows. An update is `leave` and then `enter`, so a follower can read the row both
 * before and after. Rows are passed by number and nothing is copied, which keeps a flood cheap.
 */
export interface RowFollower {
  /** The row's record is about to be replaced or removed. It can still be read. */
  leave(row: number): void;
  /** The row was added, or has its new record. */
  enter(row: number): void;
  /** No row is named. The set's `records` and `schema` may be new objects from here on. */
  restart(why: Restart): void;
  /** The first `count` of these rows will probably change soon. It is only a hint, for reading ahead. */
  warm?(rows: Int32Array, count: number): void;
}

/** What a lens looks through: a whole table, or a filter over one. */
export interface RowSet {
  readonly records: RecordStore;
  readonly schema: Schema;
  holds(row: number): boolean;
  /** Returns the way to stop. A follower must not write to the table. */
  follow(follower: RowFollower): () => void;
}

/** Passes each change on to all followers, in the order in which they came. */
export class ChangeFeed implements RowFollower {
  #followers: readonly RowFollower[] = [];

  follow(follower: RowFollower): () => void {
    this.#followers = [...this.#followers, follower];
    return () => void (this.#followers = this.#followers.filter((other) => other !== follower));
  }

  leave(row: number): void {
    const followers = this.#followers;
    for (let index = 0; index < followers.length; index++) followers[index].leave(row);
  }

  enter(row: number): void {
    const followers = this.#followers;
    for (let index = 0; index < followers.length; index++) followers[index].enter(row);
  }

  warm(rows: Int32Array, count: number): void {
    for (const follower of this.#followers) follower.warm?.(rows, count);
  }

  restart(why: Restart): void {
    for (const follower of this.#followers) follower.restart(why);
  }
}
