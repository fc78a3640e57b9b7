import { FIX_DATA_TAGS } from "../../../../../shared/message-types/fix-data-tags.ts";
import { escapeForPattern } from "../../../base/escape-for-pattern.ts";
import type { TextSoFar } from "../cut.ts";
import { SOH } from "./separators.ts";

const NEXT_MESSAGE = /\n[^\n]{0,200}8=FIX/;

/** What is known of a message from its first fields. */
export interface Opening {
  readonly start: number;
  readonly separator: string;
  /** Bare fields, as AMPS often carries, have no header, and only their line ends them. */
  readonly hasHeader: boolean;
  /** Where BodyLength puts the trailer. */
  readonly bodyEnd?: number;
}

export interface Landmarks {
  readonly separator: string;
  /** Finds what may end a message or hide its end: a line break, a trailer, a header or a data field. */
  readonly next: RegExp;
  /** Finds a data field that has no separator before its length. */
  readonly first: RegExp;
}

export function landmarksFor(separator: string): Landmarks {
  const between = escapeForPattern(separator);
  const data = `(${[...FIX_DATA_TAGS.keys()].join("|")})=(\\d{1,9})${between}(\\d{1,9})=`;
  return {
    separator,
    next: new RegExp(`\\n|${between}(?:10=\\d{1,3}|8=FIX|${data})`, "g"),
    first: new RegExp(data, "y"),
  };
}

/** A line break is part of a value only if BodyLength leads past it, straight to the trailer. */
export function lineBreakRole(
  { text, isLast }: TextSoFar,
  { separator, bodyEnd }: Opening,
  at: number,
): "value" | "end" | "unknown" {
  if (separator !== SOH || bodyEnd === undefined || bodyEnd - 1 <= at) return "end";
  const followsField = text[text[at - 1] === "\r" ? at - 2 : at - 1] === SOH;
  if (followsField || NEXT_MESSAGE.test(text.slice(at, bodyEnd))) return "end";
  if (text.length < bodyEnd + 3) return isLast ? "end" : "unknown";
  return text.startsWith(`${SOH}10=`, bodyEnd - 1) ? "value" : "end";
}

/** A length that does not lead to a separator is wrong, and following it would swallow the next messages. */
export function endOfData(
  { text, isLast }: TextSoFar,
  opening: Opening,
  start: number,
  length: number,
): number | "wrong" | "unknown" {
  const { separator, bodyEnd = Infinity } = opening;
  let end = start + length;
  const spansLines = text.slice(start, end).includes("\n");
  if (spansLines && end >= bodyEnd) return "wrong";
  if (separator.length > 1) {
    // Each printed separator within the data stands for one byte.
    end = start;
    for (let left = length; left > 0 && end <= text.length; left--)
      end += text.startsWith(separator, end) ? separator.length : 1;
  }
  const rest = text.slice(end, end + separator.length);
  if (rest === separator || (/^[\r\n]/.test(rest) && !spansLines)) return end;
  if (isLast) return end === text.length && !spansLines ? end : "wrong";
  return separator.startsWith(rest) ? "unknown" : "wrong";
}
