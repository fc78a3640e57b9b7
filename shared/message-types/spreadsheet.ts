import { isNumberText } from "./numbers.ts";

/** The last four are the full-width forms of the others. */
const FORMULA_START = /^[\t\r]|^\s*[=+\-@\uff1d\uff0b\uff0d\uff20]/;

/** Puts an apostrophe before text that a spreadsheet would run as a formula. `-5` stays a number. */
export function spreadsheetSafe(text: string): string {
  return FORMULA_START.test(text) && !isNumberText(text) ? `'${text}` : text;
}
