import { MAX_HISTORY_BYTES } from "../../../../shared/contract/inspector.ts";
import { nowMicros, parseAmpsTime, type Micros } from "../../../../shared/base/time.ts";
import type { TableRow } from "../../table/message.ts";

export interface RowVersion {
  /** From 1, counting those that have been dropped. */
  readonly number: number;
  readonly row: TableRow;
  readonly micros: Micros;
  /** Marks the value with which the row left the view. */
  readonly left?: boolean;
}

/** The latest values of one key, oldest first. Adding one decodes nothing, since a hot key changes very often. */
export class RowHistory {
  readonly versions: RowVersion[] = [];
  #count = 0;
  #bytes = 0;

  constructor(
    private readonly maxEntries: number,
    private readonly maxBytes: number = MAX_HISTORY_BYTES,
  ) {}

  get latest(): RowVersion | undefined {
    return this.versions.at(-1);
  }

  get dropped(): number {
    return this.#count - this.versions.length;
  }

  get(number: number): RowVersion | undefined {
    return this.versions[number - this.dropped - 1];
  }

  add(row: TableRow, left?: boolean): void {
    const micros = parseAmpsTime(row.timestamp ?? "") ?? row.receivedMicros ?? nowMicros();
    this.versions.push({ number: ++this.#count, row, micros, left });
    this.#bytes += row.body.length;
    while (this.versions.length > 1 && (this.versions.length > this.maxEntries || this.#bytes > this.maxBytes)) {
      this.#bytes -= this.versions.shift()!.row.body.length;
    }
  }
}
