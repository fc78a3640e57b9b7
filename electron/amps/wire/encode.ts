import { PREFIX_BYTES } from "./frame-reader.ts";
import { FIELDS, type FieldName, type Header } from "./header.ts";

export type Body = Uint8Array | string;

const KEY_TEXT = new Map<string, string>(FIELDS.map(({ name, keys }) => [name, `"${keys[0]}":`]));
const NEEDS_ESCAPE = /["\\\x00-\x1f]/;

/** Undefined fields, and properties that are not header fields, are left out. */
export function encodeHeader(header: Header): string {
  let text = "";
  for (const name in header) {
    const value = header[name as FieldName];
    const key = KEY_TEXT.get(name);
    if (value === undefined || key === undefined) continue;
    text += text ? "," + key : key;
    if (typeof value !== "string") text += value;
    else text += NEEDS_ESCAPE.test(value) ? JSON.stringify(value) : `"${value}"`;
  }
  return `{${text}}`;
}

/** A whole frame, length prefix included. */
export function encodeFrame(header: Header, body: Body = ""): Buffer {
  return joinFrame([encodeHeader(header), body]);
}

/** A `sow` frame. It fills in the command, the record count and each record's length. */
export function encodeSowBatch(header: Header, records: readonly { header: Header; body: Body }[]): Buffer {
  const parts: Body[] = [encodeHeader({ command: "sow", ...header, batchSize: records.length })];
  for (const record of records) {
    parts.push(encodeHeader({ ...record.header, length: Buffer.byteLength(record.body) }), record.body);
  }
  return joinFrame(parts);
}

function joinFrame(parts: readonly Body[]): Buffer {
  let length = 0;
  for (const part of parts) length += Buffer.byteLength(part);
  const frame = Buffer.allocUnsafe(PREFIX_BYTES + length);
  let at = frame.writeUInt32BE(length);
  for (const part of parts) at = writeBody(frame, at, part);
  return frame;
}

/** Writes text or bytes at `at` and returns the offset after them. */
export function writeBody(target: Buffer, at: number, body: Body): number {
  if (typeof body === "string") return at + target.write(body, at);
  target.set(body, at);
  return at + body.length;
}
