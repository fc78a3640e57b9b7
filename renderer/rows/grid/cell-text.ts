import type { Cell } from "../../../shared/contract/table.ts";
import { plural } from "../../../shared/base/format.ts";
import { formatTime, isShowable, offsetMinutes, type TimeZone } from "../../../shared/base/time.ts";

const MINUTES_PER_DAY = 24 * 60;
let known = { zone: "", minute: 0, day: 0 };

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

/** What the grid has room for: a time of today goes without its date. */
export function shownText(cell: Cell, zone: TimeZone): string {
  if (cell.kind !== "time") return withVisibleControls(cell.text);
  const micros = Number(cell.text);
  return formatTime(micros, zone, { date: !cell.timeOnly && dayOf(micros, zone) !== today(zone) });
}

/** No font draws these. SOH, which is FIX's separator, gets a broken bar, so that it is not taken for a `|`. */
export function withVisibleControls(text: string): string {
  return text.replace(/[\x00-\x08\x0b\x0c\x0e-\x1f\x7f]/g, (control) =>
    control === "\x01" ? "¦" : `\\x${control.charCodeAt(0).toString(16).padStart(2, "0")}`,
  );
}

function dayOf(micros: number, zone: TimeZone): number {
  return isShowable(micros) ? Math.floor((micros / 60e6 + offsetMinutes(micros, zone)) / MINUTES_PER_DAY) : NaN;
}

/** Worked out once a minute, since asking for a zone's offset is slow. */
export function today(zone: TimeZone): number {
  const minute = Math.floor(Date.now() / 60_000);
  if (known.zone !== zone || known.minute !== minute) known = { zone, minute, day: dayOf(minute * 60e6, zone) };
  return known.day;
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
  const cut =
    cell.cutChars && `… and ${plural(cell.cutChars, "more character")}. Copy the cell or the body for the rest.`;
  const soh = cell.text.includes("\x01") && "¦ stands for SOH (\\x01).";
  return [cell.kind === "null" ? "" : withVisibleControls(cellText(cell, zone)), cut, soh, cell.note ?? kind]
    .filter(Boolean)
    .join("\n");
}
