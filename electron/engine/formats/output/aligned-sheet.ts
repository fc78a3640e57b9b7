import type { SheetColumns, Sheet } from "./sheet.ts";
import { Spool } from "./spool.ts";

type Row = readonly [positions: readonly number[], cells: readonly string[]];

/** A longer value is printed whole, and pushes the rest of its row along. */
const MAX_PADDED_WIDTH = 60;
const CELLS_PER_BATCH = 8000;
const CHARS_PER_BATCH = 512 * 1024;

/** Aligned columns for a person to read, one line for each record. */
export class AlignedSheet implements Sheet {
  /** The length of each column's longest value. */
  readonly #widths: number[] = [];
  readonly #spool = new Spool();
  #batch: Row[] = [];
  #batchCells = 0;
  #batchChars = 0;

  constructor(private readonly columns: SheetColumns) {}

  addRow(positions: readonly number[], cells: readonly string[]): void {
    for (const [at, position] of positions.entries()) {
      this.#widths[position] = Math.max(this.#widths[position] ?? 0, cells[at].length);
      this.#batchChars += cells[at].length;
    }
    this.#batch.push([positions, cells]);
    this.#batchCells += cells.length + 1;
    if (this.#batchCells >= CELLS_PER_BATCH || this.#batchChars >= CHARS_PER_BATCH) this.#flush();
  }

  *chunks(): Generator<[text: string, rows: number]> {
    const names = this.columns.list.map(({ name }) => name);
    if (names.length === 0) return;
    this.#flush();
    const widths = names.map((name, at) => Math.min(MAX_PADDED_WIDTH, Math.max(name.length, this.#widths[at] ?? 0, 2)));
    const line = (cells: readonly (string | undefined)[]): string => {
      const padded = widths.map((width, at) => show(cells[at]).padEnd(width));
      return `${padded.join("  ").trimEnd()}\n`;
    };
    yield [line(names) + line(widths.map((width) => "-".repeat(width))), 0];
    const rowsPerChunk = Math.ceil(CELLS_PER_BATCH / names.length);
    for (const bytes of this.#spool.read()) {
      const batch = JSON.parse(bytes.toString()) as Row[];
      for (let first = 0; first < batch.length; first += rowsPerChunk) {
        const rows = batch.slice(first, first + rowsPerChunk);
        yield [rows.map((row) => line(byPosition(row))).join(""), rows.length];
      }
    }
  }

  close(): void {
    this.#spool.close();
  }

  #flush(): void {
    this.#spool.add(Buffer.from(JSON.stringify(this.#batch)));
    this.#batch = [];
    this.#batchCells = this.#batchChars = 0;
  }
}

function byPosition([positions, cells]: Row): (string | undefined)[] {
  const placed: (string | undefined)[] = [];
  for (const [at, position] of positions.entries()) placed[position] = cells[at];
  return placed;
}

function show(cell: string | undefined): string {
  if (cell === "") return '""';
  return (cell ?? "").replace(/[\x00-\x1f]/g, (control) => JSON.stringify(control).slice(1, -1));
}
