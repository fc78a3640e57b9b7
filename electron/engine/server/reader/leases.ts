import { AmmeterError } from "../../../../shared/base/errors.ts";
import { Field, type MessageCursor } from "../../../amps/wire/index.ts";

/**
 * Whether a delivery gives its topic away as a queue. A lease without a time limit has no lease period,
 * but no SOW record comes with a bookmark in place of its key, so where keys are due that tells too.
 */
export function isLeased(cursor: MessageCursor, isKeyDue: boolean): boolean {
  if (cursor.bookmarkEnd === 0) return false;
  return cursor.header.entryOf(Field.leasePeriod) >= 0 || (isKeyDue && cursor.keyEnd === 0);
}

export function leasesLost(topic: string): AmmeterError {
  return new AmmeterError(
    "disconnected",
    `The connection was lost, and with it the leases on ${topic}. A queue subscription is not renewed.`,
  );
}
