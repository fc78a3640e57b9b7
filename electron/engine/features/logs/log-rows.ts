import { setImmediate as nextTurn } from "node:timers/promises";
import type { LogQuery } from "../../../../shared/amps/server-log.ts";
import { toFailure, type Failure } from "../../../../shared/base/errors.ts";
import type { Micros } from "../../../../shared/base/time.ts";
import type { LogViewState } from "../../../../shared/contract/logs.ts";
import type { Cell } from "../../../../shared/contract/table.ts";
import { Listeners } from "../../base/listeners.ts";
import { compareEntries, EntryIndex, entryKey, type EntryPlace } from "../../formats/log/entry-index.ts";
import { Histogram } from "../../formats/log/histogram.ts";
import { LogCursor } from "../../formats/log/query.ts";
import type { ServerLog } from "../../formats/log/server-log.ts";
import type { Excerpt, RowSource } from "../../table/row-source.ts";
import { cellOf, LOG_COLUMNS } from "./cells.ts";

/** The entries that have passed a query so far. */
interface Search {
  readonly cursor: LogCursor;
  readonly index: EntryIndex;
  readonly histogram: Histogram;
  hasMore: boolean;
  failure?: Failure;
}

/** The rows of a log's grid, read from its files as they are shown. They keep up as the log grows. */
export class LogRows implements RowSource {
  readonly columns = LOG_COLUMNS;
  query: LogQuery = {};
  readonly #changes = new Listeners();
  /** Absent while every entry is shown. */
  #search: Search | undefined;
  #searching: Promise<void> | undefined;

  constructor(
    readonly log: ServerLog,
    signal: AbortSignal,
  ) {
    log.changes.add((place) => this.#lookAgainFrom(place), signal);
    signal.addEventListener("abort", () => this.#endSearch());
  }

  get rowCount(): number {
    return this.#index.count;
  }

  get state(): Omit<LogViewState, "tableId"> {
    const search = this.#search;
    return {
      log: this.log.info,
      shown: search?.index.count,
      searched: search?.hasMore ? search.cursor.progress : undefined,
      failure: search?.failure,
      histogram: (search ?? this.log).histogram.data,
    };
  }

  get #index(): EntryIndex {
    return (this.#search ?? this.log).index;
  }

  show(query: LogQuery): Promise<void> {
    const { log } = this;
    this.#endSearch();
    this.query = query;
    if (Object.values(query).some((test) => test !== undefined && test !== "")) {
      const index = new EntryIndex(log.scratchDirectory);
      this.#search = { cursor: new LogCursor(log, query), index, histogram: new Histogram(), hasMore: true };
    }
    this.#changes.emit();
    return this.settled();
  }

  /** Resolves once every entry indexed so far has been looked at. */
  settled(): Promise<void> {
    return (this.#searching ??= this.#searchOn());
  }

  /** Of the first row from this time on, or else of the last. */
  keyFrom(time: Micros): string | undefined {
    if (this.rowCount === 0) return undefined;
    return this.keyAt(Math.min(this.#index.countBeforeTime(time), this.rowCount - 1));
  }

  keyAt(index: number): string {
    return entryKey(this.#index.at(index));
  }

  indexOf(key: string): number {
    return this.#index.positionOf(key);
  }

  cellsAt(index: number, columnIds: readonly string[]): Cell[] {
    const entry = this.log.read(this.#index.at(index));
    return columnIds.map((id) => cellOf(entry, id));
  }

  versionAt(index: number): number {
    return this.log.versionOf(this.#index.at(index));
  }

  bodyAt(index: number): Uint8Array {
    return Buffer.from(this.log.read(this.#index.at(index)).text);
  }

  excerptAt(index: number): Excerpt {
    return { kind: "log", entry: this.log.read(this.#index.at(index)) };
  }

  onChange(listener: () => void): () => void {
    return this.#changes.add(listener);
  }

  #endSearch(): void {
    this.#search?.index.close();
    this.#search = undefined;
  }

  #lookAgainFrom(place: EntryPlace): void {
    const search = this.#search;
    if (!search) return this.#changes.emit();
    const { cursor, index, histogram } = search;
    if (compareEntries(place, cursor.place) < 0) {
      cursor.place = place;
      for (const kept = index.countBefore(place); index.count > kept;) histogram.add(index.at(--index.count), -1);
    }
    search.hasMore = !search.failure;
    // A first slice at once, so that a row which is only being tested again does not blink.
    this.#searchSlice();
    void this.settled();
  }

  async #searchOn(): Promise<void> {
    do {
      await nextTurn();
      this.#searchSlice();
    } while (this.#search?.hasMore);
    this.#searching = undefined;
  }

  #searchSlice(): void {
    const search = this.#search;
    if (!search?.hasMore) return;
    try {
      search.hasMore = search.cursor.advance((entry) => {
        search.index.push(entry);
        search.histogram.add(entry);
      });
    } catch (error) {
      search.hasMore = false;
      search.failure = toFailure(error);
    }
    this.#changes.emit();
  }
}
