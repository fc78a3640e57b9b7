import { nowMicros, type Micros } from "../../../shared/base/time.ts";
import type { WatchEntry } from "../../../shared/contract/watches.ts";

export const MAX_WATCH_ENTRIES = 200;

/** The latest changes in the state of watches. It is kept in memory only. */
export class WatchHistory {
  /** Newest first. */
  entries: readonly WatchEntry[] = [];
  /** Every change from this time on is among the entries. */
  wholeSinceUs: Micros = nowMicros();
  #made = 0;

  add(entry: Omit<WatchEntry, "id">): void {
    const entries = [{ ...entry, id: ++this.#made }, ...this.entries].sort((a, b) => b.sinceMs - a.sinceMs);
    this.entries = entries.slice(0, MAX_WATCH_ENTRIES);
    const forgotten = entries.at(MAX_WATCH_ENTRIES);
    if (forgotten) this.wholeSinceUs = Math.max(this.wholeSinceUs, forgotten.sinceMs * 1000 + 1);
  }
}
