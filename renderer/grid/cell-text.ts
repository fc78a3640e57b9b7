import type { Cell } from "../../shared/contract/table.ts";
import { plural } from "../../shared/format.ts";
import { formatTime, type TimeZone } from "../../shared/time.ts";

const KIND_NAMES = {
  string: "String",
  number: "Number",
  boolean: "Boolean",
  null: "Null",
  absent: "Absent: this row has no such field",
  time: "",
  other: "",
};

/** The value alone. Its kind is shown by style. */
export function cellText(cell: Cell, zone: TimeZone): string {
  return cell.kind === "time" ? formatTime(Number(cell.text), zone) : cell.text;
}

export function cellClasses({ kind, text, tone, cutChars }: Cell): string {
  let classes = `grid-value grid-${kind}`;
  if (tone) classes += tone === "muted" ? " grid-muted" : ` tone-${tone}`;
  if (cutChars) return `${classes} grid-cut`;
  if (kind !== "string" && kind !== "other") return classes;
  if (text === "") return `${classes} grid-empty`;
  if (/[\n\r]/.test(text)) return `${classes} grid-lines`;
  return text.trim().length < text.length ? `${classes} grid-spaced` : classes;
}

/** Says in words what the style shows. */
export function cellTooltip(cell: Cell, zone: TimeZone): string {
  const kind = cell.kind === "string" && cell.text === "" ? "Empty string" : KIND_NAMES[cell.kind];
  const cut = cell.cutChars && `… and ${plural(cell.cutChars, "more character")}. The Inspector has the whole value.`;
  return [cell.kind === "null" ? "" : cellText(cell, zone), cut, cell.note ?? kind].filter(Boolean).join("\n");
}
