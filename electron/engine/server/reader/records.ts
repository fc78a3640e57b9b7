import { equalBytes } from "../../../../shared/base/bytes.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import { decodeBody, flatten, valueText } from "../../../../shared/message-types/index.ts";
import { anchorTopic } from "../../../../shared/amps/topic-pattern.ts";
import type { Client, ReadOptions } from "../../../amps/client/client.ts";
import type { Message } from "../../../amps/wire/index.ts";
import { ONCE } from "../writer/writer.ts";

/** Keeps a command's header far below any server's limit. */
export const KEYS_PER_COMMAND = 1000;

export function* inGroups<Item>(items: Iterable<Item>, size: number = KEYS_PER_COMMAND): Generator<Item[]> {
  let group: Item[] = [];
  for (const item of items) {
    if (group.push(item) < size) continue;
    yield group;
    group = [];
  }
  if (group.length > 0) yield group;
}

/** Queries one topic, never a pattern. The client must be the caller's own, since a slow reader holds it up. */
export async function* queryTopic(client: Client, topic: string, options: ReadOptions): AsyncGenerator<Message> {
  const anchored = anchorTopic(topic);
  for await (const record of client.sow(anchored, { ...ONCE, maxDepth: 10_000, ...options })) {
    if (record.command === "sow" && [undefined, topic, anchored].includes(record.topic)) yield record;
  }
}

/** The records that these keys have now. Whatever else a server sends is ignored. */
export async function fetchRecords(
  client: Client,
  topic: string,
  sowKeys: readonly string[],
): Promise<Map<string, Message>> {
  const records = new Map<string, Message>();
  for (const group of inGroups(sowKeys)) {
    const wanted = new Set(group);
    for await (const record of queryTopic(client, topic, { sowKeys: group.join(","), options: "timestamp" })) {
      if (record.sowKey && wanted.has(record.sowKey)) records.set(record.sowKey, record);
    }
  }
  return records;
}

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
