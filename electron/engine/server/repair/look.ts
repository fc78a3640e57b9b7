import { quoteString, scalarsAt } from "../../../../shared/filter/index.ts";
import { decodeBody, flatten, valueText } from "../../../../shared/message-types/index.ts";
import { Field, type Message, type MessageCursor } from "../../../amps/wire/index.ts";
import { parseField } from "../../formats/edit/edits.ts";
import type { SavedMessage } from "../../formats/input/saved-messages.ts";
import type { Change, RepairPlace } from "../../formats/repair/plan.ts";
import { findValue, isSoundJson, valueEnd } from "../../table/json-scan.ts";
import type { QuerySelection } from "../reader/query.ts";
import { LOOK_UP_TIMEOUT_MS, type Reader } from "../reader/reader.ts";
import type { Sink, Waiting } from "../reader/stream.ts";

const PLAIN_JSON_VALUE = /^(?:(\d+)|"([ !#-[\]-~]+)")$/;
const PLAIN_KINDS = ["string", "text", "number"];
/** FIX's BodyLength and CheckSum differ between messages, but name none. */
const NEVER_KEYS = ["/9", "/10"];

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
  const names = paths.map((path) => path.map((step) => Buffer.from(step)));
  return (body) => {
    if (messageType === "json" && isSoundJson(body, 0, body.length)) {
      const scanned = names.map((path) => plainJsonValue(body, path));
      if (scanned.every((text) => text !== undefined)) return scanned;
    }
    const { tree } = decodeBody(messageType, body);
    const values = paths.map((path) => scalarsAt(tree, path).at(0));
    const isPlain = values.every((value) => value?.text && PLAIN_KINDS.includes(value.kind));
    return isPlain ? values.map((value) => value!.text) : undefined;
  };
}

/** Reads a whole number or a string of plain ASCII in place, which most keys are. Anything else needs the decoder. */
function plainJsonValue(body: Uint8Array, path: readonly Uint8Array[]): string | undefined {
  const start = findValue(body, 0, body.length, path);
  if (start < 0) return undefined;
  const bytes = Buffer.isBuffer(body) ? body : Buffer.from(body);
  const match = PLAIN_JSON_VALUE.exec(bytes.toString("latin1", start, valueEnd(body, start, body.length)));
  return match?.[1] ?? match?.[2];
}

/** The fields of a body that could be part of a key. It has none if it cannot be decoded. */
export function valuesByField(messageType: string, body: Uint8Array): Map<string, string> {
  const { tree } = decodeBody(messageType, body);
  const values = new Map<string, string>();
  for (const { identifier, value } of tree ? flatten(tree) : []) {
    if (identifier && !NEVER_KEYS.includes(identifier)) values.set(identifier, valueText(value));
  }
  return values;
}

/** Whether both are the same bytes, or both are no record. */
export function isSameRecord(a: SavedMessage | undefined, b: SavedMessage | undefined): boolean {
  return a && b ? a.body.length === b.body.length && Buffer.compare(a.body, b.body) === 0 : !a && !b;
}

/** For each change of one batch, the record that its key has now, or its message if the queue has that available. */
export async function look(
  looking: Looking,
  place: RepairPlace,
  changes: readonly Change[],
): Promise<(SavedMessage | undefined)[]> {
  if (place.kind === "stream") return lookInQueue(looking, place, changes);
  const sowKeyOf = ({ keyValues, before, after }: Change): string | undefined =>
    keyValues ? undefined : (before ?? after)?.sowKey;
  const sowKeys = changes.map(sowKeyOf).filter((key) => key !== undefined);
  const byKey = new Map<string | undefined, Message>();
  if (sowKeys.length > 0)
    await query(looking, place, { sowKeys: sowKeys.join(","), options: "timestamp" }, (cursor) => {
      const record = cursor.toMessage();
      byKey.set(record.sowKey, record);
    });
  const byValues = await findByValues(looking, place, changes);
  if (byKey.size + byValues.size === 0) return changes.map(() => undefined);
  return changes.map((change) =>
    change.keyValues ? byValues.get(JSON.stringify(change.keyValues)) : byKey.get(sowKeyOf(change) ?? ""),
  );
}

async function findByValues(
  looking: Looking,
  place: RepairPlace,
  changes: readonly Change[],
): Promise<Map<string, Message>> {
  const { keyFields = [] } = place;
  const found = new Map<string, Message>();
  const wanted = changes.map(({ keyValues }) => keyValues).filter((values) => values !== undefined);
  if (wanted.length === 0) return found;
  // For a key of several fields this also brings other combinations of the values.
  const filter = keyFields
    .map((field, at) => `${field} IN (${quotedList(wanted.map((values) => values[at]))})`)
    .join(" AND ");
  const keyOf = keyReader(looking.messageType, keyFields);
  await query(looking, place, { filter, options: "timestamp" }, (cursor) => {
    const record = cursor.toMessage();
    found.set(JSON.stringify(keyOf(record.body)), record);
  });
  return found;
}

async function lookInQueue(
  looking: Looking,
  place: RepairPlace,
  changes: readonly Change[],
): Promise<(SavedMessage | undefined)[]> {
  const messages = changes.map(({ before }) => before).filter((before) => before !== undefined);
  const wanted = new Map<string | undefined, SavedMessage>();
  for (const message of messages) wanted.set(message.bookmark, message);
  const found = new Map<SavedMessage, SavedMessage>();
  const take = (cursor: MessageCursor): void => {
    const saved = wanted.get(cursor.text(Field.bookmark));
    if (!saved) return;
    // Nearly all are as they were saved, and need no second copy in memory.
    const { bytes, bodyStart, bodyEnd } = cursor;
    const isSame =
      saved.sowKey !== undefined && bytes.compare(saved.body, 0, saved.body.length, bodyStart, bodyEnd) === 0;
    found.set(saved, isSame ? saved : cursor.toMessage());
  };
  if (messages.length > 0) {
    const selection = messages.every(({ sowKey }) => sowKey)
      ? { sowKeys: messages.map(({ sowKey }) => sowKey).join(",") }
      : { filter: `BOOKMARK() IN (${quotedList(messages.map(({ bookmark = "" }) => bookmark))})` };
    await query(looking, place, selection, take);
  }
  return changes.map(({ before }) => before && found.get(wanted.get(before.bookmark)!));
}

async function query(
  { reader, messageType, signal }: Looking,
  { topic }: RepairPlace,
  selection: QuerySelection,
  onMessage: Sink["onMessage"],
): Promise<void> {
  await reader.query({ topic, messageType, ...selection }, { signal, onMessage, acceptTimeoutMs: LOOK_UP_TIMEOUT_MS });
}

export function quotedList(texts: readonly string[]): string {
  return [...new Set(texts)].map(quoteString).join(",");
}
