import type { Endpoint, WireDirection } from "../../../../amps/trace/events.ts";
import type { Extents } from "../../../../amps/trace/frame-finder.ts";
import { describeLoss, eventLine, frameLines, lineStart } from "../../../../amps/trace/text-encoder.ts";

/** A TCP connection of a capture that carries AMPS. */
export interface TraceConnection {
  /** Counts from 1, in order of appearance. */
  readonly id: number;
  readonly client: Endpoint;
  readonly server: Endpoint;
  /** Both addresses; unique within the capture. */
  readonly label: string;
  clientName?: string;
  messageType?: string;
}

export const ITEM_KINDS = ["frame", "gap", "unframed", "open", "close", "reset"] as const;
export type ItemKind = (typeof ITEM_KINDS)[number];

/** One line of a trace. The reader reuses the object and its bytes. */
export interface TraceItem {
  kind: ItemKind;
  connection: TraceConnection;
  direction: WireDirection;
  timeUs: number;
  /** In bytes: of a frame with its prefix, of what a gap lacks, or of what is unframed. */
  length: number;
  /** Only a frame comes with its bytes, starting at its prefix. Passwords are not yet masked. */
  bytes: Buffer;
  start: number;
  extents: Extents;
  /** Why a connection closed, if the recorder knew. */
  error: string | undefined;
}

/** What an item that is no frame stands for. */
export function describeEvent(item: Pick<TraceItem, "kind" | "connection" | "direction" | "length" | "error">): string {
  const { kind, connection, direction, length, error } = item;
  if (kind === "gap" || kind === "unframed") return describeLoss(kind, length);
  if (kind === "open") return `connected ${connection.label}`;
  if (error) return `closed: ${error}`;
  return `${kind === "reset" ? "reset" : "closed"} by the ${direction === "client-to-server" ? "client" : "server"}`;
}

/** Makes the lines of a readable trace. `content` is a masked frame, or else what `describeEvent` gives. */
export class TraceText {
  readonly #introduced = new Set<TraceConnection>();

  linesOf(item: Pick<TraceItem, "kind" | "connection" | "direction" | "timeUs">, content: Buffer | string): string {
    const { kind, connection, direction, timeUs } = item;
    const start = lineStart(timeUs, connection.id, direction);
    const lines = typeof content === "string" ? eventLine(start, content) : frameLines(start, content);
    const isKnown = kind === "open" || this.#introduced.has(connection);
    this.#introduced.add(connection);
    return isKnown ? lines : eventLine(start, `already connected ${connection.label}`) + lines;
  }
}
