import type { Cell } from "../../../shared/contract/table.ts";
import { compareNumberText } from "../../../shared/message-types/index.ts";
import { findValue, hasEscape, NOT_THERE, shortNumberAt, stringEnd, wordEnd } from "./json-scan.ts";
import type { Records } from "./records.ts";
import { placeInJson } from "./templates/json-template.ts";
import { located, Template } from "./templates/template.ts";

/** Kinds of value in ascending order. The last two stay last when the order is reversed. */
const Rank = { boolean: 0, number: 1, time: 1, string: 2, other: 3, null: 4, absent: 5 } as const;

/** Where a row belongs in a sort. No two rows have equal keys. */
export class SortKey {
  constructor(
    readonly row: number,
    readonly serial: number,
    readonly rank: number,
    readonly number: number,
    /** For a number, its digits, or "" when the double is exact enough. */
    readonly text: string,
  ) {}
}

export function compareKeys(a: SortKey, b: SortKey, descending: boolean): number {
  if (a.rank >= Rank.null || b.rank >= Rank.null) return a.rank - b.rank || a.serial - b.serial;
  const order = a.rank - b.rank || compareValues(a, b);
  if (order === 0) return a.serial - b.serial;
  return descending ? -order : order;
}

function compareValues(a: SortKey, b: SortKey): number {
  if (a.number !== b.number) return a.number < b.number ? -1 : 1;
  if (a.text === b.text) return 0;
  if (a.rank === Rank.number) return compareNumberText(a.text || String(a.number), b.text || String(b.number));
  return a.text < b.text ? -1 : 1;
}

/** Rough values from here up stand for text. */
const ROUGH_TEXT = 2 ** 200;
/** At seven bits each, as many as a double holds. */
const ROUGH_CHARS = 7;

/** A number that never falls as keys rise, although many keys may share it. */
export function roughValue(key: SortKey, descending: boolean): number {
  if (key.rank >= Rank.null) return Infinity;
  if (key.rank === Rank.number) return roughNumber(key.number, descending);
  let value = key.rank < Rank.number ? -Infinity : Infinity;
  if (key.rank === Rank.string) value = roughText(key.text);
  return descending ? -value : value;
}

export function roughNumber(number: number, descending: boolean): number {
  const value = number < ROUGH_TEXT ? number : ROUGH_TEXT;
  return descending ? -value : value;
}

/** Its first characters, up to one that is not ASCII, as the digits of a fraction. */
function roughText(text: string): number {
  let value = 1;
  for (let at = 0, unit = 1 / 128; at < text.length && at < ROUGH_CHARS; at++, unit /= 128) {
    const code = text.charCodeAt(at);
    value += Math.min(code, 127) * unit;
    if (code >= 127) break;
  }
  return value * ROUGH_TEXT;
}

export function keyOfCell(row: number, serial: number, { kind, text }: Pick<Cell, "kind" | "text">): SortKey {
  if (Rank[kind] !== Rank.number) return new SortKey(row, serial, Rank[kind], 0, text);
  const number = Number(text);
  // NaN, which binary formats can hold, has no place among the numbers.
  if (Number.isNaN(number)) return new SortKey(row, serial, Rank.other, 0, text);
  return new SortKey(row, serial, Rank.number, number, text);
}

export function keyOfMicros(row: number, serial: number, micros: number): SortKey {
  return new SortKey(row, serial, micros === 0 ? Rank.absent : Rank.time, Math.abs(micros), "");
}

export function keyOfArrival(row: number, serial: number): SortKey {
  return new SortKey(row, serial, Rank.number, serial, "");
}

/** For a number that its double tells from any other. */
export function keyOfNumber(row: number, serial: number, number: number): SortKey {
  return new SortKey(row, serial, Rank.number, number, "");
}

/** Reads keys straight from stored JSON. The reader gives undefined where only the decoder can tell. */
export function jsonKeyReader(records: Records, path: readonly Uint8Array[]): (row: number) => SortKey | undefined {
  /** By template id. */
  const places: number[] = [];
  return (row) => {
    const { bytes, bodyStart, bodyEnd, serial, template } = records.open(row);
    const at = template
      ? (places[template.id] ??= placeInJson(template, path))
      : findValue(bytes, bodyStart, bodyEnd, path);
    if (at < 0) return at === NOT_THERE ? new SortKey(row, serial, Rank.absent, 0, "") : undefined;
    if (template) {
      Template.locate(bytes, bodyStart, at);
      return (located.isQuoted ? keyOfString : keyOfWord)(row, serial, bytes, located.start, located.end);
    }
    if (bytes[at] !== 0x22) return keyOfWord(row, serial, bytes, at, bodyEnd);
    return keyOfString(row, serial, bytes, at + 1, stringEnd(bytes, at + 1, bodyEnd));
  };
}

function keyOfString(row: number, serial: number, bytes: Buffer, start: number, end: number): SortKey | undefined {
  if (hasEscape(bytes, start, end)) return undefined;
  return new SortKey(row, serial, Rank.string, 0, bytes.toString("utf8", start, end));
}

function keyOfWord(row: number, serial: number, bytes: Buffer, start: number, end: number): SortKey | undefined {
  const number = shortNumberAt(bytes, start, end);
  if (!Number.isNaN(number)) return keyOfNumber(row, serial, number);
  const text = bytes.toString("latin1", start, wordEnd(bytes, start, end));
  if (text === "") return undefined;
  if (text === "null") return keyOfCell(row, serial, { kind: "null", text });
  const kind = text === "true" || text === "false" ? "boolean" : "number";
  return keyOfCell(row, serial, { kind, text });
}
