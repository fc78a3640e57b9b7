import { equalBytes } from "../../../../shared/base/bytes.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import { decodeBody, flatten, valueText } from "../../../../shared/message-types/index.ts";

/** Whether a row shows this record: all of it or, for a partial row, the same value in each field that it has. */
export function showsRecord(row: Uint8Array, record: Uint8Array, messageType: string, partial: boolean): boolean {
  if (equalBytes(row, record)) return true;
  if (!partial) return false;
  // A `pretty` connection sends binary types as JSON.
  const shown = decodeBody(messageType, row).tree ?? decodeBody("json", row).tree;
  const whole = decodeBody(messageType, record).tree;
  if (!shown || !whole) return false;
  const values = new Map(flatten(whole).map(({ id, value }) => [id, valueText(value)]));
  return flatten(shown).every(({ id, value }) => values.get(id) === valueText(value));
}

export function recordChanged(message: string): AmmeterError {
  return new AmmeterError("record-changed", message);
}
