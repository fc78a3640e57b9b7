// How an export spells values in CSV, and how they are read back. A string that would be read as something else is
// put in quotes, which changes nothing for other readers. Only one that has quotes anyway gets an apostrophe.
import { VALUE_COLUMN } from "../../../../shared/message-types/columns.ts";
import { isJsonNumber, parseJson, toJson } from "../../../../shared/message-types/json.ts";
import { isNumberText } from "../../../../shared/message-types/numbers.ts";
import { spreadsheetSafe } from "../../../../shared/message-types/spreadsheet.ts";
import { DecodeError, isScalar, type FieldNode } from "../../../../shared/message-types/tree.ts";

/** The columns of a body that could not be decoded. */
export const PROBLEM = "(not decoded)";
export const RAW_TEXT = "(body)";
export const RAW_HEX = "(body in hex)";

/** With one column, `""` is an absent field, since readers skip a blank line. This is then the empty string. */
export const LONE_EMPTY_TEXT = "'";

/** Where the list separator is a semicolon, a spreadsheet would start a new cell, perhaps a formula, after one. */
const NEEDS_QUOTES = /[",;\t\r\n]/;
const WORD = /^(?:null|true|false)$/;
const ORDINARY = /^(?!(?:null|true|false)$)[A-Za-z][^",;\t\r\n]*$/;
const FACT = /^\([A-Z][^()",;/\t\r\n]*\)$/;

/** Whether an export gives this name to a column that is not a field, such as `(SOW key)`. */
export function isOwnColumn(name: string): boolean {
  return FACT.test(name) || [VALUE_COLUMN.name, PROBLEM, RAW_TEXT, RAW_HEX].includes(name);
}

export function nameCell(name: string, isField: boolean): string {
  const passesForOther = isField && (isOwnColumn(name) || (name.startsWith("\ufeff") && !isFormula(name)));
  return passesForOther ? quoted(name) : guarded(name, isFormula);
}

export function readName(text: string, isQuoted: boolean): string {
  return isQuoted && !NEEDS_QUOTES.test(text) ? text : unguarded(text, isFormula);
}

export function valueCell(value: FieldNode): string {
  if (!isScalar(value)) return quotedIfNeeded(toJson(value));
  if (value.kind === "string") return stringCell(value.text);
  return value.kind === "number" ? spreadsheetSafe(value.text) : untypedCell(value.text);
}

export function stringCell(text: string): string {
  if (ORDINARY.test(text)) return text;
  return isNumberText(text) || WORD.test(text) ? quoted(text) : untypedCell(text);
}

/** For text that may as well be read as a number, such as a value of FIX. */
export function untypedCell(text: string): string {
  return text === "" ? '""' : guarded(text, needsGuard);
}

/** `value` is the string itself for `text`, and otherwise JSON. */
export function readCell(text: string, isQuoted: boolean): { kind: "text" | "literal" | "json"; value: string } {
  if (isQuoted && !NEEDS_QUOTES.test(text)) return { kind: "text", value: text };
  if (text === "null" || isStructure(text)) return { kind: "json", value: text };
  if (WORD.test(text) || isJsonNumber(text)) return { kind: "literal", value: text };
  return { kind: "text", value: unguarded(text, needsGuard) };
}

type Test = (text: string) => boolean;

function guarded(text: string, isMistakable: Test): string {
  if (!isMistakable(withoutApostrophes(text))) return quotedIfNeeded(text);
  if (isFormula(text) || NEEDS_QUOTES.test(text)) return quotedIfNeeded(`'${text}`);
  return quoted(text);
}

function unguarded(text: string, isMistakable: Test): string {
  return text.startsWith("'") && isMistakable(withoutApostrophes(text)) ? text.slice(1) : text;
}

function withoutApostrophes(text: string): string {
  return text.startsWith("'") ? text.replace(/^'+/, "") : text;
}

function needsGuard(text: string): boolean {
  return isFormula(text) || isStructure(text);
}

function isFormula(text: string): boolean {
  return spreadsheetSafe(text) !== text;
}

/** An array or an empty object, exactly as an export writes one. */
function isStructure(text: string): boolean {
  if (!text.startsWith("[") || !text.endsWith("]")) return text === "{}";
  try {
    return toJson(parseJson(text)) === text;
  } catch (error) {
    if (error instanceof DecodeError) return false;
    throw error;
  }
}

function quotedIfNeeded(text: string): string {
  return NEEDS_QUOTES.test(text) ? quoted(text) : text;
}

function quoted(text: string): string {
  return `"${text.replaceAll('"', '""')}"`;
}
