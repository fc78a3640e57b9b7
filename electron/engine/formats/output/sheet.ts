import { AmmeterError } from "../../../../shared/base/errors.ts";
import { plural } from "../../../../shared/base/format.ts";

/** Every row has a cell in every column, so rows that share no fields would take the square of their number. */
const MAX_CELLS = { always: 20_000_000, forEachValue: 200 };

/** The columns of a sheet, which are all known only after its last row. */
export class SheetColumns {
  readonly list: { readonly name: string; readonly isField: boolean }[] = [];
  readonly #positions = new Map<string, number>();
  #rowCount = 0;
  #valueCount = 0;

  /** A new column goes last. A field's id is a slash and its name. */
  positionOf(id: string, name: string): number {
    let position = this.#positions.get(id);
    if (position === undefined) {
      position = this.list.length;
      this.#positions.set(id, position);
      this.list.push({ name, isField: id === `/${name}` });
    }
    return position;
  }

  countRow(valueCount: number): void {
    this.#rowCount++;
    this.#valueCount += valueCount;
    if (this.#rowCount * this.list.length <= MAX_CELLS.always + MAX_CELLS.forEachValue * this.#valueCount) return;
    const size = `The first ${plural(this.#rowCount, "row")} have ${plural(this.list.length, "field name")}`;
    throw new AmmeterError("too-large", `${size}, so a sheet would be nearly all empty cells. Use JSON Lines instead.`);
  }
}

/** Rows that wait, in bounded memory, until all their columns are known. */
export interface Sheet {
  /** Each cell goes to the column at the same place in `positions`. */
  addRow(positions: readonly number[], cells: readonly string[]): void;
  /** The header and then the rows. Each chunk comes with the number of records in it. */
  chunks(): Generator<[text: string, rows: number]>;
  close(): void;
}
