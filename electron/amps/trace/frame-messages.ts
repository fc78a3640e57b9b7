import { MessageCursor, PREFIX_BYTES, ProtocolError } from "../wire/index.ts";

const sharedCursor = new MessageCursor();

/**
 * Visits the message of a frame (with its prefix), or each record of a batch, until `visit` returns true.
 * `record` is -1 outside a batch. Returns what is wrong with the frame, if anything. Calls must not nest.
 */
export function forEachMessage(
  frame: Buffer,
  visit: (cursor: MessageCursor, record: number) => boolean | void,
): ProtocolError | undefined {
  try {
    sharedCursor.open(frame, PREFIX_BYTES, frame.length);
    for (let record = sharedCursor.kind === "sow" ? 0 : -1; sharedCursor.next(); record++) {
      if (visit(sharedCursor, record) === true) break;
    }
    return undefined;
  } catch (error) {
    if (error instanceof ProtocolError) return error;
    throw error;
  }
}
