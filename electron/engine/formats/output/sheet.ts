import { AmmeterError } from "../../../../shared/base/errors.ts";
import { plural } from "../../../../shared/base/format.ts";
import { Spool } from "./spool.ts";

/** A value's text. A string that could pass for something else (`"007"`, `"null"`, `""`) is wrapped. `null` is absent. */
export type SheetCell = string | readonly [string] | null;

const CELLS_PER_BATCH = 8000;
const CHARS_PER_BATCH = 512 * 1024;
/** Every row has a cell in every column, so rows that share no fields would take the square of their number. */
const MAX_CELLS = { always: 20_000_000, forEachValue: 200 };

export function textOf(cell: SheetCell): string {
  return typeof cell === "string" ? cell : (cell?.[0] ?? "");
}

/** Rows whose columns are known only after the last of them, kept meanwhile in bounded memory. */
export class Sheet {
  readonly names: string[] = [];
  /** The length of each column's longest value. */
  readonly widths: number[] = [];
  readonly #positions = new Map<string, number>();
  readonly #spool = new Spool();
  /** Each row as positions and cells in turn, since it may have few of very many columns. */
  #batch: (number | SheetCell)[][] = [];
  #rowCount = 0;
  #valueCount = 0;
  #batchCells = 0;
  #batchChars = 0;

  /** The column's position. A new one goes last. */
  column(id: string, name: string): number {
    let position = this.#positions.get(id);
    if (position === undefined) {
      this.#positions.set(id, (position = this.names.length));
      this.names.push(name);
      this.widths.push(0);
    }
    return position;
  }

  addRow(cells: readonly (readonly [position: number, cell: SheetCell])[]): void {
    this.#valueCount += cells.length;
    if (++this.#rowCount * this.names.length > MAX_CELLS.always + MAX_CELLS.forEachValue * this.#valueCount) {
      const size = `The first ${plural(this.#rowCount, "row")} have ${plural(this.names.length, "field name")}`;
      throw new AmmeterError(
        "too-large",
        `${size}, so a sheet would be nearly all empty cells. Use JSON Lines instead.`,
      );
    }
    const row: (number | SheetCell)[] = [];
    for (const [position, cell] of cells) {
      const { length } = textOf(cell);
      this.widths[position] = Math.max(this.widths[position], length);
      this.#batchChars += length;
      row.push(position, cell);
    }
    this.#batch.push(row);
    this.#batchCells += cells.length + 1;
    if (this.#batchCells >= CELLS_PER_BATCH || this.#batchChars >= CHARS_PER_BATCH) this.#flush();
  }

  /** The rows at their full width, a few at a time. */
  *batches(): Generator<SheetCell[][]> {
    this.#flush();
    const rowsPerBatch = Math.ceil(CELLS_PER_BATCH / Math.max(1, this.names.length));
    for (const text of this.#spool.read()) {
      const rows = JSON.parse(text) as (number | SheetCell)[][];
      for (let first = 0; first < rows.length; first += rowsPerBatch) {
        yield rows.slice(first, first + rowsPerBatch).map((row) => {
          const cells = this.names.map((): SheetCell => null);
          for (let at = 0; at < row.length; at += 2) cells[row[at] as number] = row[at + 1] as SheetCell;
          return cells;
        });
      }
    }
  }

  close(): void {
    this.#spool.close();
  }

  #flush(): void {
    this.#spool.add(JSON.stringify(this.#batch));
    this.#batch = [];
    this.#batchCells = this.#batchChars = 0;
  }
}
