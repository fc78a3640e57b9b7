import { stringify, type Options } from "csv-stringify/sync";
import { spreadsheetSafe } from "../../../../shared/message-types/spreadsheet.ts";
import { textOf, type Sheet, type SheetCell } from "./sheet.ts";

/** A longer value is printed whole, and pushes the rest of its row along. */
const MAX_PADDED_WIDTH = 60;

const CSV: Options = {
  // Where the list separator is a semicolon, a spreadsheet would start a new cell, perhaps a formula, after one.
  quoted_match: /[;\t\r\n]/,
  cast: {
    string: spreadsheetSafe,
    object: (cell) => ({ value: spreadsheetSafe(cell[0] as string), quoted: true, quoted_empty: true }),
  },
};

/** One header row, then the records. Each chunk comes with the number of records in it. */
export function* csvChunks(sheet: Sheet): Generator<[text: string, rows: number]> {
  if (sheet.names.length === 0) return;
  // Readers skip a blank line, which is what a lone absent cell would be.
  const options = sheet.names.length === 1 ? { ...CSV, quoted_empty: true } : CSV;
  yield [stringify([sheet.names], CSV), 0];
  for (const rows of sheet.batches()) yield [stringify(rows, options), rows.length];
}

/** Aligned columns for a person to read, one line for each record. */
export function* tableChunks(sheet: Sheet): Generator<[text: string, rows: number]> {
  if (sheet.names.length === 0) return;
  const widths = sheet.names.map((name, at) => Math.min(MAX_PADDED_WIDTH, Math.max(name.length, sheet.widths[at], 2)));
  const show = (cell: SheetCell): string => {
    if (cell !== null && textOf(cell) === "") return '""';
    return textOf(cell).replace(/[\x00-\x1f]/g, (control) => JSON.stringify(control).slice(1, -1));
  };
  const line = (cells: readonly SheetCell[]): string => {
    const padded = cells.map((cell, at) => show(cell).padEnd(widths[at]));
    return `${padded.join("  ").trimEnd()}\n`;
  };
  yield [line(sheet.names) + line(widths.map((width) => "-".repeat(width))), 0];
  for (const rows of sheet.batches()) yield [rows.map(line).join(""), rows.length];
}
