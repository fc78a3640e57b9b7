import { toHex, tryDecodeUtf8 } from "../../../shared/base/bytes.ts";
import type { Cell } from "../../../shared/contract/table.ts";
import { isNumeric, valueText, type FieldNode } from "../../../shared/message-types/index.ts";
import { timeCell, type MetaValue } from "./message.ts";

/** Hex is three times the size of its bytes, and slow to make. */
const MAX_HEX_BYTES = 4096;

export const ABSENT: Cell = { kind: "absent", text: "" };

export function fieldCell(value: FieldNode | undefined): Cell {
  if (!value) return ABSENT;
  const cell = valueCell(value);
  if (value.isDefault) return { ...cell, tone: "muted", note: "The default: this field was not sent." };
  if (value.sentAs) return { ...cell, isDerived: true };
  return "warning" in value ? { ...cell, tone: "warn", note: value.warning } : cell;
}

function valueCell(value: FieldNode): Cell {
  if (isNumeric(value)) return { kind: "number", text: valueText(value) };
  switch (value.kind) {
    case "string":
    case "text":
      return { kind: "string", text: value.text, ...(value.source?.format === "binary" && { isLatin1: true }) };
    case "boolean":
    case "null":
      return { kind: value.kind, text: value.text };
    case "bytes":
      return value.source?.format === "binary" ? hexCell(value.source.bytes) : { kind: "other", text: value.text };
    default:
      return { kind: "other", text: valueText(value) };
  }
}

export function metaCell(value: MetaValue | undefined): Cell {
  if (value === undefined) return ABSENT;
  if (typeof value === "object") return value;
  return { kind: typeof value === "number" ? "number" : "string", text: String(value) };
}

export function factCell(text: string): Cell {
  return text === "" ? ABSENT : { kind: "string", text };
}

export function stampCell(micros: number): Cell {
  if (micros >= 0) return micros === 0 ? ABSENT : timeCell(micros);
  return { ...timeCell(-micros), tone: "muted", note: "When it arrived here: the server sent no time." };
}

export function rawCell(body: Uint8Array): Cell {
  const text = tryDecodeUtf8(body);
  return text === undefined || /[\x00\x02-\x08]/.test(text) ? hexCell(body) : { kind: "other", text };
}

function hexCell(bytes: Uint8Array): Cell {
  const text = toHex(bytes.subarray(0, MAX_HEX_BYTES));
  return { kind: "other", text, ...(bytes.length > MAX_HEX_BYTES && { cutChars: (bytes.length - MAX_HEX_BYTES) * 3 }) };
}
