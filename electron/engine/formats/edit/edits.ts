import { AmmeterError, messageOf } from "../../../../shared/base/errors.ts";
import { parseFieldList, parseFilter, tokenize } from "../../../../shared/filter/index.ts";
import { bytesOf } from "../../../../shared/filter/values.ts";

export type Literal =
  | { readonly kind: "string"; readonly bytes: Uint8Array }
  /** A number keeps the digits that were typed. */
  | { readonly kind: "number" | "boolean" | "null"; readonly text: string };

export interface EditedField {
  /** As it was typed. */
  readonly name: string;
  readonly path: readonly string[];
}

/** Without a value, the field is removed. */
export interface Edit extends EditedField {
  readonly value?: Literal;
}

/** One body cannot be edited as asked. The others may. */
export class Uneditable extends Error {}

export function parseField(typed: string): EditedField {
  const name = typed.trim();
  try {
    const [{ path, index, topic }, ...others] = parseFieldList(name.startsWith("[") ? `[${name}]` : name);
    if (others.length === 0 && index === undefined && topic === undefined) return { name, path };
  } catch (error) {
    throw misuse(`"${name}" is not a field such as /status. ${messageOf(error)}`);
  }
  throw misuse(`"${name}" must name one whole field, such as /status, without a subscript.`);
}

/** `set` holds texts like `/status='held'`, and `unset` like `/error`. */
export function parseEdits(set: readonly string[], unset: readonly string[]): Edit[] {
  const edits = [...set.map(parseAssignment), ...unset.map(parseField)];
  for (const [index, edit] of edits.entries()) {
    const earlier = edits.slice(0, index).find(({ path }) => overlaps(path, edit.path));
    if (earlier) throw misuse(`${earlier.name} and ${edit.name} would change the same field.`);
  }
  return edits;
}

/** Whether one of the two fields is the other, or holds it. */
export function overlaps(a: readonly string[], b: readonly string[]): boolean {
  return a.every((step, depth) => depth >= b.length || b[depth] === step);
}

function parseAssignment(text: string): Edit {
  const equals = tokenize(text).find((token) => token.text === "=");
  if (!equals) throw misuse(`"${text}" is not like /status='held' or /qty=100.`);
  return { ...parseField(text.slice(0, equals.from)), value: parseLiteral(text.slice(equals.to).trim()) };
}

function parseLiteral(text: string): Literal {
  if (/^-?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text)) return { kind: "number", text };
  if (/^(true|false)$/i.test(text)) return { kind: "boolean", text: text.toLowerCase() };
  if (/^null$/i.test(text)) return { kind: "null", text: "null" };
  const tokens = tokenize(text);
  const expression = tokens.length === 1 && tokens[0].type === "string" ? parseFilter(text) : undefined;
  if (expression?.type === "string") return { kind: "string", bytes: bytesOf(expression.value) };
  throw misuse(`${text || "Nothing"} is not a value. Give a number, TRUE, FALSE, NULL, or a string in quotes: 'held'.`);
}

export function misuse(message: string): AmmeterError {
  return new AmmeterError("misuse", message);
}

export function splice(body: Buffer, start: number, end: number, ...inserted: Uint8Array[]): Buffer {
  return Buffer.concat([body.subarray(0, start), ...inserted, body.subarray(end)]);
}
