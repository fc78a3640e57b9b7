import { equalBytes } from "../../../../shared/base/bytes.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import { decodeBody, flatten, valueText } from "../../../../shared/message-types/index.ts";
import { PRETTY_TEXT } from "../../../../shared/message-types/pretty.ts";

interface Stamped {
  readonly body: Uint8Array;
  readonly timestamp?: string;
}

/** Whether a row shows this record: all of it or, for a partial row, the same value in each field that it has. */
export function showsRecord(row: Stamped, record: Stamped, messageType: string, partial: boolean): boolean {
  if (equalBytes(row.body, record.body)) return true;
  if (!partial) return false;
  // `pretty` sends binary types as text.
  const shown = decodeBody(messageType, row.body).tree ?? decodeBody(PRETTY_TEXT, row.body).tree;
  const whole = decodeBody(messageType, record.body).tree;
  // Without fields to compare, only the server's time of the write tells versions apart.
  if (!shown || !whole) return row.timestamp !== undefined && row.timestamp === record.timestamp;
  const values = new Map(flatten(whole).map(({ id, value }) => [id, valueText(value)]));
  return flatten(shown).every(({ id, value }) => values.get(id) === valueText(value));
}

export function recordChanged(message: string): AmmeterError {
  return new AmmeterError("record-changed", message);
}
