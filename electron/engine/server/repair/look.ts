import { equalBytes } from "../../../../shared/base/bytes.ts";
import { quoteString, scalarsAt } from "../../../../shared/filter/index.ts";
import { decodeBody } from "../../../../shared/message-types/index.ts";
import type { Message } from "../../../amps/wire/index.ts";
import { parseField } from "../../formats/edit/edits.ts";
import type { SavedMessage } from "../../formats/input/saved-messages.ts";
import type { Change, Place } from "../../formats/repair/plan.ts";
import type { Reader } from "../reader/reader.ts";
import type { Waiting } from "../reader/stream.ts";

const PLAIN_KINDS = ["string", "text", "number"];

/** The way to ask one server what it holds. */
export interface Looking extends Waiting {
  readonly reader: Reader;
  readonly messageType: string;
}

/** Gives a body's key values, or nothing if it lacks one that a filter can match. */
export function keyReader(
  messageType: string,
  keyFields: readonly string[],
): (body: Uint8Array) => string[] | undefined {
  const paths = keyFields.map((field) => parseField(field).path);
  return (body) => {
    const { tree } = decodeBody(messageType, body);
    const values = paths.map((path) => scalarsAt(tree, path).at(0));
    const isPlain = values.every((value) => value?.text && PLAIN_KINDS.includes(value.kind));
    return isPlain ? values.map((value) => value!.text) : undefined;
  };
}

/** Whether both are the same bytes, or both are no record. */
export function isSameRecord(a: SavedMessage | undefined, b: SavedMessage | undefined): boolean {
  return a && b ? equalBytes(a.body, b.body) : !a && !b;
}

/** For each change, the record that its key has now, or its message if the queue still has that available. */
export async function look(
  looking: Looking,
  place: Place,
  changes: readonly Change[],
): Promise<(Message | undefined)[]> {
  if (place.kind === "stream") return lookInQueue(looking, place, changes);
  const { reader, messageType } = looking;
  const sowKeyOf = ({ keyValues, before, after }: Change): string | undefined =>
    keyValues ? undefined : (before ?? after)?.sowKey;
  const sowKeys = changes.map(sowKeyOf).filter((key) => key !== undefined);
  const byKey =
    sowKeys.length > 0 ? await reader.byKeys({ topic: place.topic, messageType }, sowKeys, looking) : undefined;
  const byValues = await findByValues(looking, place, changes);
  return changes.map((change) =>
    change.keyValues ? byValues.get(JSON.stringify(change.keyValues)) : byKey?.get(sowKeyOf(change) ?? ""),
  );
}

async function findByValues(
  looking: Looking,
  { topic, keyFields = [] }: Place,
  changes: readonly Change[],
): Promise<Map<string, Message>> {
  const { reader, messageType } = looking;
  const found = new Map<string, Message>();
  const wanted = changes.map(({ keyValues }) => keyValues).filter((values) => values !== undefined);
  if (wanted.length === 0) return found;
  // For a key of several fields this also brings other combinations of the values.
  const filter = keyFields
    .map((field, at) => `${field} IN (${quotedList(wanted.map((values) => values[at]))})`)
    .join(" AND ");
  const keyOf = keyReader(messageType, keyFields);
  for await (const record of reader.records({ topic, messageType, filter, options: "timestamp" }, looking)) {
    found.set(JSON.stringify(keyOf(record.body)), record);
  }
  return found;
}

async function lookInQueue(
  looking: Looking,
  { topic }: Place,
  changes: readonly Change[],
): Promise<(Message | undefined)[]> {
  const { reader, messageType } = looking;
  const messages = changes.map(({ before }) => before).filter((before) => before !== undefined);
  const found = new Map<string | undefined, Message>();
  if (messages.length > 0) {
    const selection = messages.every(({ sowKey }) => sowKey)
      ? { sowKeys: messages.map(({ sowKey }) => sowKey).join(",") }
      : { filter: `BOOKMARK() IN (${quotedList(messages.map(({ bookmark = "" }) => bookmark))})` };
    for await (const message of reader.records({ topic, messageType, ...selection }, looking))
      found.set(message.bookmark, message);
  }
  return changes.map(({ before }) => before && found.get(before.bookmark));
}

function quotedList(texts: readonly string[]): string {
  return [...new Set(texts)].map(quoteString).join(",");
}
