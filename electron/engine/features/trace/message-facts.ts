import { isUtf8 } from "node:buffer";
import { formatIsoTime } from "../../../../shared/base/time.ts";
import type { WireDirection } from "../../../amps/trace/events.ts";
import { forEachMessage } from "../../../amps/trace/frame-messages.ts";
import { Field, type MessageCursor, type ProtocolError } from "../../../amps/wire/index.ts";
import type { HeaderScanner, WireField } from "../../../amps/wire/index.ts";
import type { TraceConnection } from "./read/trace-item.ts";

export interface FramePlace {
  readonly timeUs: number;
  readonly connection: TraceConnection;
  readonly direction: WireDirection;
}

export { forEachMessage };

export function headerText(header: HeaderScanner, field: number): string | undefined {
  const entry = header.entryOf(field);
  return entry < 0 ? undefined : header.text(entry);
}

/** The queries or subscriptions that a frame from the server is for. */
export function routeIds(header: HeaderScanner): string[] {
  const subIds = headerText(header, Field.subIds);
  if (subIds !== undefined) return subIds.split(",");
  const id =
    headerText(header, Field.queryId) ?? headerText(header, Field.subId) ?? headerText(header, Field.commandId);
  return id === undefined ? [] : [id];
}

export function bodyOf(cursor: MessageCursor): Buffer {
  return cursor.bytes.subarray(cursor.bodyStart, cursor.bodyEnd);
}

/** Sequence numbers and SOW keys have 64 bits, so they are text however they were sent. */
export function isPlainNumber({ quoted, name, text }: WireField): boolean {
  return !quoted && name !== "sequence" && name !== "sowKey" && /^(0|-?[1-9]\d{0,14})$/.test(text);
}

/** A frame (with its prefix, and already masked) as JSON Lines: one line for each message or SOW record. */
export function jsonLines(place: FramePlace, frame: Buffer): { text: string; problem?: ProtocolError } {
  const facts = { time: formatIsoTime(place.timeUs), connection: place.connection.label, direction: place.direction };
  let text = "";
  const problem = forEachMessage(frame, (cursor) => {
    const fields = cursor
      .wireFields()
      .map((field) => [field.key, isPlainNumber(field) ? Number(field.text) : field.text]);
    const bytes = bodyOf(cursor);
    const body = isUtf8(bytes) ? { body: bytes.toString() } : { bodyBase64: bytes.toString("base64") };
    text += `${JSON.stringify({ ...facts, header: Object.fromEntries(fields), ...body })}\n`;
  });
  return { text, problem };
}
