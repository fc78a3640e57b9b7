import type { Message } from "../../../amps/wire/index.ts";
import type { Topic } from "../../server/reader/query.ts";
import type { Reader } from "../../server/reader/reader.ts";
import type { Waiting } from "../../server/reader/stream.ts";
import { quotedList, valuesByField } from "../../server/repair/look.ts";

/** The most records that one query reads. */
const MAX_CANDIDATES = 10_000;
/** Among this many messages, a key shows as a field with many values, and only such fields are asked about. */
const ENOUGH_TO_TELL = 20;
const MAX_FIELDS_TRIED = 3;

/**
 * Finds the records that these bodies may name. A query cannot name a record by a body, as a delete does. So without
 * the key fields this gives each record that shares a value with one of them, which the one that is meant must.
 */
export async function mayBeNamed(
  reader: Reader,
  source: Topic & { readonly messageType: string },
  bodies: readonly Uint8Array[],
  keyFields: readonly string[] | undefined,
  waiting: Waiting,
): Promise<Message[]> {
  const values = new Map<string, Set<string>>();
  for (const body of bodies) {
    for (const [field, value] of valuesByField(source.messageType, body)) {
      values.set(field, (values.get(field) ?? new Set<string>()).add(value));
    }
  }
  if (values.size === 0) return [];
  const find = async (fields: readonly string[], joint: string, maxRecords?: number): Promise<Message[]> => {
    const filter = fields.map((field) => `${field} IN (${quotedList([...values.get(field)!])})`).join(joint);
    const found: Message[] = [];
    await reader.query(
      { ...source, filter, maxRecords, options: "timestamp" },
      { ...waiting, onMessage: (cursor) => void found.push(cursor.toMessage()) },
    );
    return found;
  };
  if (keyFields?.length && keyFields.every((field) => values.has(field))) return find(keyFields, " AND ");

  const sizeOf = (field: string): number => values.get(field)!.size;
  const fields = [...values.keys()].sort((a, b) => sizeOf(b) - sizeOf(a));
  if (bodies.length < ENOUGH_TO_TELL) {
    const found = await find(fields, " OR ", MAX_CANDIDATES);
    if (found.length < MAX_CANDIDATES) return found;
  }
  const found = new Map<string, Message>();
  for (const field of fields.slice(0, MAX_FIELDS_TRIED)) {
    if (found.size >= sizeOf(fields[0]) || sizeOf(field) * 2 <= sizeOf(fields[0])) break;
    for (const record of await find([field], "", MAX_CANDIDATES)) found.set(`${record.sowKey} ${record.topic}`, record);
  }
  return [...found.values()];
}
