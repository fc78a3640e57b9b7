import { versionOf } from "../../../shared/base/stored-formats.ts";

const PREFIX = `Ammeter/${versionOf("trace")} `;

/** What TCP cannot say, kept in a packet's pcapng comment. */
export interface PacketNote {
  /** On a socket's first packet in a file: whether that packet comes from the client. */
  readonly fromClient?: boolean;
  readonly clientName?: string;
  readonly messageType?: string;
  /** Bytes that passed just before this packet and were not recorded. */
  readonly gapBytes?: number;
  /** Why the socket closed. */
  readonly error?: string;
}

export function formatPacketNote(note: PacketNote): string {
  return PREFIX + JSON.stringify(note);
}

/** Any other comment, a later version's included, is only a comment. */
export function parsePacketNote(comment: string): PacketNote | undefined {
  if (!comment.startsWith(PREFIX)) return undefined;
  let note: Record<string, unknown>;
  try {
    note = { ...(JSON.parse(comment.slice(PREFIX.length)) as object) };
  } catch {
    return undefined;
  }
  const text = (value: unknown): string | undefined => (typeof value === "string" ? value : undefined);
  const { fromClient, gapBytes } = note;
  return {
    fromClient: typeof fromClient === "boolean" ? fromClient : undefined,
    clientName: text(note.clientName),
    messageType: text(note.messageType),
    gapBytes: typeof gapBytes === "number" && Number.isSafeInteger(gapBytes) && gapBytes > 0 ? gapBytes : undefined,
    error: text(note.error),
  };
}
