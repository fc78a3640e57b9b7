import { fromSavedFields, toSavedFields, type SavedMessage } from "../input/saved-messages.ts";
import type { Change, RepairRecord } from "./plan.ts";

/** With less in common than this, a body is written out whole. */
const MIN_SHARED_BYTES = 32;

type Fields = Record<string, unknown>;

/** What a record was is always whole. What it becomes mostly differs in a few bytes, and then only those are written. */
export function toRecordFields({ name, undoes, changes }: RepairRecord): object {
  const original = changes.at(-1)?.before?.body;
  const toFields = ({ before, after, keyValues, isDelta }: Change): object => ({
    keyValues,
    isDelta,
    before: before && toSavedFields(before),
    after: after && afterFields(after, original),
  });
  return { name, undoes, changes: changes.map(toFields) };
}

/** Nothing, if they are not a whole record's. */
export function fromRecordFields({ name, undoes, changes }: Fields): RepairRecord | undefined {
  if (typeof name !== "string" || !Array.isArray(changes) || changes.some((change) => !change)) return undefined;
  const befores = changes.map(({ before }) => before && fromSavedFields(before));
  const original = befores.at(-1)?.body;
  const read = changes.map(({ after, keyValues, isDelta }, at) => ({
    before: befores[at],
    after: after && afterOf(after, original),
    keyValues,
    isDelta,
  }));
  const isWhole = read.every(
    ({ before, after }, at) => !before === !changes[at].before && !after === !changes[at].after,
  );
  return isWhole ? { name, undoes: undoes as number | undefined, changes: read } : undefined;
}

function afterFields(after: SavedMessage, original: Uint8Array | undefined): object {
  const { body, sowKey, correlationId, expiration } = after;
  if (!original) return toSavedFields(after);
  if (body === original && body.length >= MIN_SHARED_BYTES) {
    return { sowKey, correlationId, expiration, body: "", replaces: [body.length, body.length] };
  }
  const shortest = Math.min(body.length, original.length);
  let head = 0;
  let tail = 0;
  while (head < shortest && body[head] === original[head]) head++;
  while (head + tail < shortest && body[body.length - 1 - tail] === original[original.length - 1 - tail]) tail++;
  if (head + tail < MIN_SHARED_BYTES) return toSavedFields(after);
  const fields: Fields = toSavedFields({
    sowKey,
    correlationId,
    expiration,
    body: body.subarray(head, body.length - tail),
  });
  fields.replaces = [head, original.length - tail];
  return fields;
}

function afterOf(fields: Fields, original: Buffer | undefined): SavedMessage | undefined {
  const after = fromSavedFields(fields);
  if (!after || fields.replaces === undefined) return after;
  const [start, end] = Array.isArray(fields.replaces) ? fields.replaces : [];
  if (!original || !(start >= 0 && start <= end && end <= original.length)) return undefined;
  const isSame = start === end && after.body.length === 0;
  after.body = isSame ? original : Buffer.concat([original.subarray(0, start), after.body, original.subarray(end)]);
  return after;
}
