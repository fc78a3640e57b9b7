import { isNumberText } from "./numbers.ts";

const FORMULA_START = /^[\t\r]|^\s*[=+\-@＝＋－＠]/;

/** Puts an apostrophe before text that a spreadsheet would run as a formula. `-5` stays a number. */
export function spreadsheetSafe(text: string): string {
  return FORMULA_START.test(text) && !isNumberText(text) ? `'${text}` : text;
}
