import { LONE_EMPTY_TEXT, nameCell } from "./csv-cells.ts";
import type { SheetColumns, Sheet } from "./sheet.ts";
import { Spool } from "./spool.ts";

const CHARS_PER_BATCH = 64 * 1024;
const LINE = /([^\n"]*(?:"[^"]*"[^\n"]*)*)\n/g;
const LONE_CELLS = new Map([
  ["", '""'],
  ['""', LONE_EMPTY_TEXT],
  [LONE_EMPTY_TEXT, `"${LONE_EMPTY_TEXT}"`],
]);

/** Takes cells that are already CSV. Rows are kept as finished lines, and only those that came before a column are padded. */
export class CsvSheet implements Sheet {
  readonly #spool = new Spool();
  readonly #batches: { readonly rows: number; readonly width: number }[] = [];
  #text = "";
  #rows = 0;
  #width = 1;

  constructor(private readonly columns: SheetColumns) {}

  addRow(positions: readonly number[], cells: readonly string[]): void {
    const width = this.columns.list.length;
    if (width > this.#width || this.#text.length >= CHARS_PER_BATCH) {
      this.#flush();
      this.#width = Math.max(1, width);
    }
    let row = cells;
    if (positions.length !== width || positions.some((position, at) => position !== at)) {
      const placed = this.columns.list.map(() => "");
      for (const [at, position] of positions.entries()) placed[position] = cells[at];
      row = placed;
    }
    this.#text += `${row.join(",")}\n`;
    this.#rows++;
  }

  *chunks(): Generator<[text: string, rows: number]> {
    const { list } = this.columns;
    if (list.length === 0) return;
    this.#flush();
    yield [`${list.map(({ name, isField }) => nameCell(name, isField)).join(",")}\n`, 0];
    let batch = 0;
    for (const bytes of this.#spool.read()) {
      const { rows, width } = this.#batches[batch++];
      const text = bytes.toString();
      const padding = ",".repeat(list.length - width);
      if (list.length === 1) yield [text.replace(LINE, (_, cell: string) => `${LONE_CELLS.get(cell) ?? cell}\n`), rows];
      else yield [padding === "" ? text : text.replace(LINE, `$1${padding}\n`), rows];
    }
  }

  close(): void {
    this.#spool.close();
  }

  #flush(): void {
    if (this.#rows === 0) return;
    this.#spool.add(Buffer.from(this.#text));
    this.#batches.push({ rows: this.#rows, width: this.#width });
    this.#text = "";
    this.#rows = 0;
  }
}
