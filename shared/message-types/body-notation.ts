import { encodeUtf8, equalBytes, fromHex, toHex, tryDecodeUtf8 } from "../base/bytes.ts";
import { AmmeterError } from "../base/errors.ts";
import { decodeBody, formatOf } from "./index.ts";

/** How a body is written in an editor. `fields` is FIX or NVFIX with a field on each line. */
export type Notation = "text" | "fields" | "hex";

export interface EditableBody {
  readonly notation: Notation;
  readonly text: string;
}

const FIELD_END = "\x01";
/** Sixteen bytes in hex, and the space after them. */
const HEX_LINE = /(.{47}) /g;
const EXCERPT_BYTES = 200;
/** An editor would drop, change or hide these. */
const UNEDITABLE = /[\0-\x08\x0b-\x1f\x7f\ufeff\u2028\u2029]/;
const CHECKED_FORMATS = new Set<string | undefined>(["json", "xml", "fix", "nvfix", "bson", "msgpack"]);

/** The most readable first. */
export function notationsFor(messageType: string): Notation[] {
  const format = formatOf(messageType);
  return format === "fix" || format === "nvfix" ? ["fields", "text", "hex"] : ["text", "hex"];
}

export function fromEditable({ notation, text }: EditableBody): Uint8Array<ArrayBuffer> {
  if (notation === "text") return encodeUtf8(text);
  if (notation === "fields") {
    const fields = text.split(/[\n\x01]/).filter(Boolean);
    return encodeUtf8(fields.map((field) => field + FIELD_END).join(""));
  }
  const bytes = fromHex(text);
  if (!bytes) throw new AmmeterError("bad-hex", "Hex is written as pairs of digits, such as 00 FF C3.");
  return bytes;
}

/** `undefined` if that notation cannot hold these very bytes. */
export function inNotation(bytes: Uint8Array, notation: Notation): EditableBody | undefined {
  if (notation === "hex") return { notation, text: toHex(bytes).replace(HEX_LINE, "$1\n") };
  const decoded = tryDecodeUtf8(bytes);
  const text = notation === "fields" ? decoded?.replaceAll(FIELD_END, "\n") : decoded;
  if (text === undefined || UNEDITABLE.test(text)) return undefined;
  return equalBytes(fromEditable({ notation, text }), bytes) ? { notation, text } : undefined;
}

/** The most readable notation that gives the same bytes back. */
export function toEditable(bytes: Uint8Array, messageType: string): EditableBody {
  for (const notation of notationsFor(messageType)) {
    const editable = inNotation(bytes, notation);
    if (editable) return editable;
  }
  throw new AmmeterError("internal", "Hex holds any bytes.");
}

/** Why a body is not of its type. AMPS would accept many such bodies, and its readers would choke on them. */
export function bodyProblem(bytes: Uint8Array, messageType: string): string | undefined {
  return CHECKED_FORMATS.has(formatOf(messageType)) ? decodeBody(messageType, bytes).error : undefined;
}

/** The start of a body on one line, for a list. SOH is shown as a dot, since a message may really have bars. */
export function excerptOf(bytes: Uint8Array): string {
  let end = Math.min(bytes.length, EXCERPT_BYTES);
  while (end > 0 && end < bytes.length && (bytes[end] & 0xc0) === 0x80) end--;
  const start = bytes.subarray(0, end);
  const text = tryDecodeUtf8(start)?.replaceAll(FIELD_END, "·").replace(/\s+/g, " ");
  return (text === undefined || UNEDITABLE.test(text) ? toHex(start) : text) + (end < bytes.length ? "…" : "");
}
