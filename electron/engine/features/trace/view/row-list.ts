import { firstIndex } from "../../../table/arrays.ts";

export interface RowPlace {
  readonly item: number;
  /** -1 for the item's own row. */
  readonly record: number;
}

interface Unfolded {
  /** Its place among the listed items. */
  readonly position: number;
  readonly records: readonly number[];
  /** The row that the batch itself is on. */
  row: number;
}

/** The rows of a trace view: items in order, and under each unfolded batch its records. */
export class RowList {
  /** The number of listed items. */
  size = 0;
  /** Absent while every item is listed, which takes no memory. */
  #items: Uint32Array | undefined;
  readonly #unfolded: Unfolded[] = [];
  #recordRows = 0;

  get rowCount(): number {
    return this.size + this.#recordRows;
  }

  get unfoldedCount(): number {
    return this.#unfolded.length;
  }

  /** Items must come in rising order. */
  add(item: number): void {
    if (!this.#items && item === this.size) return void this.size++;
    if (!this.#items || this.size === this.#items.length) {
      const larger = new Uint32Array(Math.ceil(this.size * 1.5) + 1024);
      if (this.#items) larger.set(this.#items);
      else for (let position = 0; position < this.size; position++) larger[position] = position;
      this.#items = larger;
    }
    this.#items[this.size++] = item;
  }

  itemAt(position: number): number {
    return this.#items ? this.#items[position] : position;
  }

  placeAt(row: number): RowPlace {
    const above = this.#unfolded[firstIndex(this.#unfolded.length, (at) => this.#unfolded[at].row >= row) - 1];
    if (!above) return { item: this.itemAt(row), record: -1 };
    const beyond = row - above.row - above.records.length;
    if (beyond > 0) return { item: this.itemAt(above.position + beyond), record: -1 };
    return { item: this.itemAt(above.position), record: above.records[row - above.row - 1] };
  }

  /** -1 when it has no row. */
  rowOf({ item, record }: RowPlace): number {
    const position = this.#positionOf(item);
    if (position < 0) return -1;
    const at = this.#unfoldedFrom(position);
    const above = this.#unfolded[at - 1];
    const row = above ? above.row + above.records.length + position - above.position : position;
    if (record < 0) return row;
    const offset = this.#unfolded[at]?.position === position ? this.#unfolded[at].records.indexOf(record) : -1;
    return offset < 0 ? -1 : row + 1 + offset;
  }

  isUnfolded(item: number): boolean {
    const position = this.#positionOf(item);
    return this.#unfolded[this.#unfoldedFrom(position)]?.position === position;
  }

  /** No records folds it again. */
  unfold(item: number, records: readonly number[]): void {
    const position = this.#positionOf(item);
    if (position < 0) return;
    const from = this.#unfoldedFrom(position);
    const replaced = this.#unfolded[from]?.position === position ? 1 : 0;
    const [old] = this.#unfolded.splice(from, replaced, ...(records.length > 0 ? [{ position, records, row: 0 }] : []));
    this.#recordRows += records.length - (old?.records.length ?? 0);
    for (let at = from; at < this.#unfolded.length; at++) {
      const [above, batch] = [this.#unfolded[at - 1], this.#unfolded[at]];
      batch.row = above ? above.row + above.records.length + batch.position - above.position : batch.position;
    }
  }

  #positionOf(item: number): number {
    const position = firstIndex(this.size, (at) => this.itemAt(at) >= item);
    return position < this.size && this.itemAt(position) === item ? position : -1;
  }

  #unfoldedFrom(position: number): number {
    return firstIndex(this.#unfolded.length, (at) => this.#unfolded[at].position >= position);
  }
}
