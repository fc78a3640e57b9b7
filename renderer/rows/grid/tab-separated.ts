import type { Cell } from "../../../shared/contract/table.ts";
import { spreadsheetSafe } from "../../../shared/message-types/spreadsheet.ts";
import type { TimeZone } from "../../../shared/base/time.ts";
import { cellText } from "./cell-text.ts";

/** Rows as a spreadsheet pastes them. Text stays text: no cell becomes a formula, or splits in two. */
export function tabSeparated(rows: readonly (readonly Cell[])[], zone: TimeZone): string {
  const field = (cell: Cell): string => {
    const text = cell.kind === "number" ? cell.text : spreadsheetSafe(cellText(cell, zone));
    return /["\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  return rows.map((cells) => cells.map(field).join("\t")).join("\n");
}
