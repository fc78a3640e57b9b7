import { AmmeterError } from "../../../../../shared/base/errors.ts";
import { overlaps, parseField, type Edit } from "../../../formats/edit/edits.ts";
import { valuesByField } from "../../../server/repair/look.ts";
import { entryOf, type Planning } from "./planning.ts";

const SAMPLE_SIZE = 1000;
const NAMED_AS_KEY = /(?:[/_](?:id|key|ID|KEY)|Id|[a-z]ID|Key)$/;

/** The topic's key fields, by the running configuration or else as typed. `undefined` if neither tells. */
export function keyFieldsOf(planning: Planning, topic: string, typed?: string): readonly string[] | undefined {
  const entry = entryOf(planning, topic);
  if (entry) return entry.keys;
  if (!typed?.trim()) return undefined;
  return typed.split(",").map((name) => parseField(name.trim().replace(/^(?![/[])/, "/")).name);
}

export function refuseKeyEdits(topic: string, keyFields: readonly string[], edits: readonly Edit[]): void {
  const edit = editOfKey(keyFields, edits);
  if (!edit) return;
  throw new AmmeterError(
    "key-field",
    `${edit.name} is part of the key of ${topic}. Changing it would make another record, so nothing was sent.`,
  );
}

/** The fields of some of a topic's records. */
export async function sampleOf(planning: Planning, topic: string): Promise<Map<string, string>[]> {
  const { reader, messageType } = planning;
  const sample: Map<string, string>[] = [];
  for await (const { body } of reader.records({ topic, messageType, options: `top_n=${SAMPLE_SIZE}` }, planning)) {
    const values = valuesByField(messageType, body);
    if (values.size > 0) sample.push(values);
  }
  return sample;
}

/** Without the configuration, refuses a change to the fields that look like the key. */
export async function refuseLikelyKeyEdits(planning: Planning, topic: string, edits: readonly Edit[]): Promise<void> {
  const sample = await sampleOf(planning, topic);
  const edit = editOfKey([...likelyKey(sample), ...identifiers(sample)], edits);
  if (!edit) return;
  const message =
    `${edit.name} tells the records of ${topic} apart, so it may be a key field, and nothing was sent. ` +
    "Give the admin interface, which knows the key, or name the key fields.";
  throw new AmmeterError("key-field", message);
}

/** The fields that are named like a key, and have another value in each of these records. */
function identifiers(records: readonly ReadonlyMap<string, string>[]): string[] {
  const isUnique = (field: string): boolean => new Set(records.map((each) => each.get(field))).size === records.length;
  return [...(records.at(0)?.keys() ?? [])].filter((field) => NAMED_AS_KEY.test(field) && isUnique(field));
}

/** The earliest fields that tell all of these records apart, and none that is not needed for it. */
export function likelyKey(records: readonly ReadonlyMap<string, string>[]): string[] {
  const fields = [...(records.at(0)?.keys() ?? [])];
  const tellApart = (some: readonly string[]): boolean =>
    some.length > 0 &&
    new Set(records.map((record) => JSON.stringify(some.map((field) => record.get(field))))).size === records.length;
  if (!tellApart(fields)) return [];
  const last = fields.findIndex((_, at) => tellApart(fields.slice(0, at + 1)));
  let key = fields.slice(0, last + 1);
  for (const field of key.toReversed()) {
    const without = key.filter((each) => each !== field);
    if (tellApart(without)) key = without;
  }
  return key;
}

function editOfKey(keyFields: readonly string[], edits: readonly Edit[]): Edit | undefined {
  const paths = keyFields.map((field) => parseField(field).path);
  return edits.find((edit) => paths.some((path) => overlaps(path, edit.path)));
}
