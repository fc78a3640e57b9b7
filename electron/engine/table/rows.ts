import type { Provenance } from "../../../shared/contract/provenance.ts";
import type { Cell, GridColumn } from "../../../shared/contract/table.ts";
import { NONE } from "./arrays.ts";
import type { TableRow } from "./message.ts";
import type { Records } from "./records.ts";
import type { RowOrder } from "./row-order.ts";
import type { FrozenRows, RowReader } from "./row-source.ts";
import type { Schema } from "./schema.ts";

/** Reads rows by position and by key: the same for a table, for what is shown of it, and for a snapshot. */
export abstract class Rows implements RowReader {
  protected abstract readonly records: Records;
  protected abstract readonly order: RowOrder;
  protected abstract readonly reversed: boolean;
  protected abstract readonly schema: Schema;
  /** Where these rows came from, and whether they are whole. */
  abstract readonly provenance: Provenance;

  get rowCount(): number {
    return this.order.size;
  }

  get columns(): readonly GridColumn[] {
    return this.schema.columns;
  }

  get messageType(): string {
    return this.schema.options.messageType;
  }

  get decodeOptions(): Schema["options"]["decodeOptions"] {
    return this.schema.options.decodeOptions;
  }

  has(key: string): boolean {
    return this.records.rowOf(key) !== NONE;
  }

  get(key: string): TableRow | undefined {
    const row = this.records.rowOf(key);
    return row === NONE ? undefined : this.records.copyOf(row);
  }

  rowAt(index: number): TableRow {
    return this.records.copyOf(this.#numberAt(index));
  }

  keyAt(index: number): string {
    return this.records.keyOf(this.#numberAt(index));
  }

  indexOf(key: string): number {
    const row = this.records.rowOf(key);
    const index = row === NONE ? NONE : this.order.indexOf(row);
    return index === NONE ? NONE : this.#turned(index);
  }

  versionAt(index: number): number {
    return this.#open(index).version;
  }

  cellsAt(index: number, columnIds: readonly string[]): Cell[] {
    return this.schema.cells(this.#open(index), columnIds);
  }

  /** Borrowed: use it before the table is next written to. */
  bodyAt(index: number): Uint8Array {
    const { body, template } = this.#open(index);
    return template ? Buffer.from(body) : body;
  }

  mayContain(index: number, text: string): boolean {
    const record = this.#open(index);
    return this.schema.bodyMayContain(record, text) || record.factsMayContain(text);
  }

  #open(index: number): Records {
    return this.records.open(this.#numberAt(index));
  }

  #numberAt(index: number): number {
    if (!(index >= 0 && index < this.rowCount)) throw new RangeError(`There is no row ${index} of ${this.rowCount}.`);
    return this.order.at(this.#turned(index));
  }

  #turned(index: number): number {
    return this.reversed ? this.rowCount - 1 - index : index;
  }
}

/** A table as it was at one moment, in the grid's order. Release it, or the rows that it sees are never freed. */
export class Snapshot extends Rows implements FrozenRows, Iterable<TableRow> {
  constructor(
    protected readonly records: Records,
    protected readonly order: RowOrder,
    protected readonly reversed: boolean,
    protected readonly schema: Schema,
    readonly provenance: Provenance,
    readonly release: () => void,
  ) {
    super();
  }

  /** The same rows, read another way. The two share one `release`. */
  readBy(schema: Schema): Snapshot {
    return new Snapshot(this.records, this.order, this.reversed, schema, this.provenance, this.release);
  }

  *[Symbol.iterator](): Iterator<TableRow> {
    for (let index = 0; index < this.rowCount; index++) yield this.rowAt(index);
  }
}
