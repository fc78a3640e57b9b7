import { toHex } from "../base/bytes.ts";
import { isIntegerText, isNumberText } from "../message-types/numbers.ts";
import { isScalar, scalarBytes, type FieldNode } from "../message-types/tree.ts";
import { tokenize } from "./tokens.ts";
import { parseNumber } from "./values.ts";

const DIGITS_OF_A_DOUBLE = 17;

const ESCAPES: Readonly<Record<string, string>> = { "'": "\\'", "\\": "\\\\", "\t": "\\t", "\n": "\\n", "\r": "\\r" };

const hexEscape = (byte: number): string => `\\x${toHex(Uint8Array.of(byte))}`;

/** A string literal that means exactly this text. */
export function quoteString(text: string): string {
  return `'${text.replace(/['\\\x00-\x1f\x7f]/g, (char) => ESCAPES[char] ?? hexEscape(char.charCodeAt(0)))}'`;
}

/**
 * A clause that matches messages whose field has this value, or with `exclude`, all the others.
 * Pass `undefined` for an absent field. Arrays and objects have no one value, so they give `undefined`.
 */
export function filterOnValue(identifier: string, value: FieldNode | undefined, exclude = false): string | undefined {
  if (value && (!isScalar(value) || value.sentAs)) return undefined;
  // To AMPS, absent, null and empty are all NULL.
  if (!value || value.kind === "null" || value.text === "") return `${identifier} IS ${exclude ? "NOT " : ""}NULL`;
  let literal: string;
  if (value.kind === "boolean") literal = value.text === "true" ? "TRUE_VALUE()" : "FALSE_VALUE()";
  else if (value.kind === "bytes" || value.source?.format === "binary")
    literal = `'${Array.from(scalarBytes(value), hexEscape).join("")}'`;
  else if (value.kind !== "number") literal = quoteString(value.text);
  else if (isNumberText(value.text)) literal = value.text;
  else return value.text === "NaN" ? `${identifier} IS ${exclude ? "NOT " : ""}NAN` : undefined;
  return exclude ? `(${identifier} IS NULL OR ${identifier} NOT IN (${literal}))` : `${identifier} = ${literal}`;
}

/** A filter holds a number as a 64-bit integer or a double, so it cannot tell a longer one from its neighbours. */
export function isRoundedByFilters(numberText: string): boolean {
  if (!isNumberText(numberText)) return false;
  if (isIntegerText(numberText)) return typeof parseNumber(numberText) !== "bigint";
  const digits = numberText.split(/e/i)[0].replace(/\D/g, "");
  const first = digits.search(/[1-9]/);
  return first >= 0 && /[1-9]/.test(digits.slice(first + DIGITS_OF_A_DOUBLE));
}

/** Narrows a filter by one more clause. Either may be blank. */
export function andFilters(...filters: (string | undefined)[]): string {
  const parts = filters.map((filter) => filter?.trim() ?? "").filter(Boolean);
  return parts.map((part) => (parts.length > 1 && hasOuterOr(part) ? `(${part})` : part)).join(" AND ");
}

function hasOuterOr(filter: string): boolean {
  let depth = 0;
  return tokenize(filter).some(({ text }) => {
    depth += Number(text === "(") - Number(text === ")");
    return depth === 0 && text === "OR";
  });
}
