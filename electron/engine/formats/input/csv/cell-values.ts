import { parseJson, toJson } from "../../../../../shared/message-types/json.ts";
import { DecodeError } from "../../../../../shared/message-types/tree.ts";
import { InputError } from "../message.ts";
import type { Decision } from "./column-types.ts";
import { decimalsOf, numberIn, tidyNumber } from "./numbers.ts";
import type { RecordBuffer } from "./record-buffer.ts";
import type { CsvScanner } from "./scanner.ts";
import { shown } from "./ways-out.ts";

export type CellType = Exclude<Decision, { type: "unsettled" }>;

const QUOTE = 0x22;
const KINDS = { number: "a number", boolean: "true or false", json: "JSON" };

/** Adds a cell as a JSON value of its column's type. An empty cell is `""` in any column. */
export function addCell(record: RecordBuffer, row: CsvScanner, cell: number, column: CellType, name: string): void {
  const start = row.starts[cell];
  const end = row.ends[cell];
  if (column.type === "text" || start === end) {
    if (row.isSimple(cell)) addSimpleText(record, row, cell);
    else record.addText(JSON.stringify(row.text(cell).replaceAll("\r\n", "\n")));
    return;
  }
  if (column.type === "number") {
    const decimals = decimalsOf(row.bytes, start, end);
    if (decimals === 0 || (decimals > 0 && column.mark === "point")) return record.addBytes(row.view, start, end);
  }
  const text = row.text(cell);
  const value = valueOf(text, column);
  if (value === undefined) {
    throw new InputError(row.line, `${shown(text)} in the column ${shown(name)} is not ${KINDS[column.type]}.`);
  }
  record.addText(value);
}

export function addSimpleText(record: RecordBuffer, row: CsvScanner, cell: number): void {
  record.addByte(QUOTE);
  record.addBytes(row.view, row.starts[cell], row.ends[cell]);
  record.addByte(QUOTE);
}

function valueOf(text: string, column: CellType): string | undefined {
  if (column.type === "number") return numberIn(tidyNumber(text), column.mark);
  if (column.type === "boolean") {
    if (/^(?:true|yes|y|1)$/i.test(text.trim())) return "true";
    return /^(?:false|no|n|0)$/i.test(text.trim()) ? "false" : undefined;
  }
  try {
    return toJson(parseJson(text));
  } catch (error) {
    if (error instanceof DecodeError) return undefined;
    throw error;
  }
}
