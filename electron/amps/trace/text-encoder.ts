import { isUtf8 } from "node:buffer";
import { messageOf } from "../../../shared/base/errors.ts";
import { formatIsoTime } from "../../../shared/base/time.ts";
import { MessageCursor, PREFIX_BYTES } from "../wire/index.ts";
import { EventFramer } from "./event-framer.ts";
import { formatEndpoint, type TraceEvent, type WireDirection } from "./events.ts";

const cursor = new MessageCursor();
/** Control characters, and the marks that reorder text or break a line. */
const UNPRINTABLE = /[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g;

/** One line that is safe in a terminal: what cannot be printed is spelled `\xNN` or `\uNNNN`. */
export function printable(bytes: Buffer): string {
  const escape = (char: string): string => {
    const hex = char.charCodeAt(0).toString(16);
    return hex.length > 2 ? `\\u${hex}` : `\\x${hex.padStart(2, "0")}`;
  };
  return isUtf8(bytes)
    ? bytes.toString().replace(UNPRINTABLE, escape)
    : bytes.toString("latin1").replace(/[^\x20-\x7e]/g, escape);
}

/** How each line of a readable trace starts: the time, the connection's number, and `>` towards the server. */
export function lineStart(timeUs: number, connection: number, direction: WireDirection): string {
  return `${formatIsoTime(timeUs)} #${connection} ${direction === "client-to-server" ? ">" : "<"} `;
}

/** A frame (with its prefix, and already masked) as one line, and one more for each record of a SOW batch. */
export function frameLines(start: string, frame: Buffer): string {
  const part = (from: number, to: number): string => printable(frame.subarray(from, to));
  const body = (): string => (cursor.bodyEnd > cursor.bodyStart ? ` ${part(cursor.bodyStart, cursor.bodyEnd)}` : "");
  let text = "";
  let read = PREFIX_BYTES;
  try {
    cursor.open(frame, PREFIX_BYTES, frame.length);
    read = cursor.headerEnd;
    const header = start + part(cursor.headerStart, cursor.headerEnd);
    if (cursor.kind !== "sow" && cursor.next()) return `${header}${body()}\n`;
    text = `${header}\n`;
    for (; cursor.next(); read = cursor.bodyEnd) {
      text += `${start}  ${part(cursor.recordHeaderStart, cursor.recordHeaderEnd)}${body()}\n`;
    }
    return text;
  } catch (error) {
    return `${text}${start}[${messageOf(error)}] ${part(read, frame.length)}\n`;
  }
}

export function eventLine(start: string, description: string): string {
  return `${start}[${printable(Buffer.from(description))}]\n`;
}

export function describeLoss(kind: "gap" | "unframed", length: number): string {
  return kind === "gap" ? `gap: ${length} bytes were not captured` : `${length} bytes are not part of a whole frame`;
}

/** Writes trace events as lines of text. */
export class TextTraceEncoder {
  #text = "";
  readonly #framer = new EventFramer({
    frame: (event, frame) => (this.#text += frameLines(startOf(event), frame)),
    lost: (event, kind, length) => (this.#text += eventLine(startOf(event), describeLoss(kind, length))),
  });

  encode(event: TraceEvent): Buffer {
    this.#text = "";
    this.#framer.push(event);
    if (event.kind === "open") {
      const { client, server } = event.socket;
      this.#text += eventLine(startOf(event), `connected ${formatEndpoint(client)} -> ${formatEndpoint(server)}`);
    } else if (event.kind === "close") {
      this.#text += eventLine(startOf(event), event.error ? `closed: ${event.error}` : "closed");
    }
    return Buffer.from(this.#text);
  }
}

function startOf({ timeUs, socket, direction }: TraceEvent): string {
  return lineStart(timeUs, socket.id, direction);
}
