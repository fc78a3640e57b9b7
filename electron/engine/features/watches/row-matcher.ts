import { decodeUtf8 } from "../../../../shared/base/bytes.ts";
import type { Filter } from "../../../../shared/filter/index.ts";
import { decodeBody } from "../../../../shared/message-types/index.ts";
import { filterGuarded } from "../../base/pattern-guard.ts";
import type { TableRow } from "../../table/message.ts";
import { inSlices } from "../../base/slices.ts";
import type { Table } from "../../table/table.ts";

/** Past this many writes between two checks, a row is tested as it then stands rather than at each write. */
const MAX_PENDING_WRITES = 5000;
const MAX_DIRTY_KEYS = 200_000;
/** A few are enough to know that some row matches; when they are all gone, the table is searched again. */
const MAX_KNOWN_MATCHES = 1000;
const BATCH_ROWS = 500;
const EXAMPLE_CHARACTERS = 160;

/** Knows whether any row of a table matches a filter, without searching the table for each write. */
export class RowMatcher {
  #writes: TableRow[] = [];
  #dirty = new Set<string>();
  readonly #matches = new Set<string>();
  #mayHaveMissed = true;
  readonly stop: () => void;

  constructor(
    readonly table: Table,
    private readonly filter: Filter,
    /** A tail's messages are events that never change or leave, so each counts once, when it arrives. */
    private readonly isTail: boolean = false,
  ) {
    this.stop = table.onRow((key, read) => {
      if (this.#writes.length < MAX_PENDING_WRITES) {
        const row = read();
        if (row) this.#writes.push(row);
      } else if (this.#dirty.size < MAX_DIRTY_KEYS) this.#dirty.add(key);
      else this.#mayHaveMissed = true;
    });
  }

  /** The start of a row that matches now, or that did for a moment since the last check. */
  async check(signal: AbortSignal): Promise<string | undefined> {
    const [writes, dirty] = [this.#writes, [...this.#dirty]];
    [this.#writes, this.#dirty] = [[], new Set()];
    const passing = await this.#test(writes.length, (index) => writes[index], signal);
    const flooded = await this.#test(dirty.length, (index) => this.table.get(dirty[index]), signal);
    const standing = this.#standingMatch() ?? (this.#mayHaveMissed ? await this.#search(signal) : undefined);
    const found = standing ?? passing ?? flooded;
    return found && decodeUtf8(found.body.subarray(0, EXAMPLE_CHARACTERS));
  }

  /** Tested again, because a table that is cleared tells nobody of each row. */
  #standingMatch(): TableRow | undefined {
    for (const key of this.#matches) {
      const row = this.table.get(key);
      if (row && this.#passing([row]).length > 0) return row;
      this.#matches.delete(key);
    }
    return undefined;
  }

  async #search(signal: AbortSignal): Promise<TableRow | undefined> {
    this.#mayHaveMissed = false;
    const snapshot = this.table.snapshot();
    try {
      const rowAt = (index: number): TableRow | undefined =>
        this.#mayHaveMissed && this.#matches.size > 0 ? undefined : snapshot.rowAt(index);
      return await this.#test(snapshot.rowCount, rowAt, signal);
    } finally {
      snapshot.release();
    }
  }

  async #test(
    count: number,
    rowAt: (index: number) => TableRow | undefined,
    signal: AbortSignal,
  ): Promise<TableRow | undefined> {
    let example: TableRow | undefined;
    const testBatch = (batch: number): void => {
      const length = Math.min(BATCH_ROWS, count - batch * BATCH_ROWS);
      const rows = Array.from({ length }, (_, offset) => rowAt(batch * BATCH_ROWS + offset) ?? []).flat();
      for (const row of this.#passing(rows)) {
        example ??= row;
        if (this.isTail) continue;
        if (this.#matches.size < MAX_KNOWN_MATCHES) this.#matches.add(row.key);
        else if (!this.#matches.has(row.key)) this.#mayHaveMissed = true;
      }
    };
    await inSlices(Math.ceil(count / BATCH_ROWS), testBatch, { signal });
    return example;
  }

  #passing(rows: TableRow[]): TableRow[] {
    const { messageType, decodeOptions } = this.table;
    const test = (row: TableRow): boolean =>
      this.filter.matches(decodeBody(messageType, row.body, decodeOptions).tree, row);
    return this.filter.hasPatterns ? filterGuarded(rows, test) : rows.filter(test);
  }
}
