import { readFieldTime } from "../../../shared/base/field-time.ts";
import { formatDuration, nowMicros } from "../../../shared/base/time.ts";
import type { ColumnFormat } from "../../../shared/contract/arrangement.ts";
import type { Cell } from "../../../shared/contract/table.ts";

/** The cell as a format shows it. A value that the format cannot read stays as it was sent. */
export function formatted(cell: Cell, format: ColumnFormat | undefined): Cell {
  if (format === undefined || cell.cutChars) return cell;
  if (format === "thousands") return cell.kind === "number" ? { ...cell, text: withSeparators(cell.text) } : cell;
  const micros = cell.kind === "time" ? Number(cell.text) : readFieldTime(cell.text)?.micros;
  if (micros === undefined) return cell;
  if (format === "time") return { ...cell, kind: "time", text: String(micros) };
  const seconds = Math.trunc((nowMicros() - micros) / 1e6);
  return { ...cell, kind: "number", text: seconds === 0 ? "0 s" : formatDuration(seconds * 1000) };
}

/** On the text, so that no digit is rounded. */
function withSeparators(text: string): string {
  return text.replace(/(?<=^-?)[1-9]\d{3,}(?=\.\d*$|$)/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ","));
}
