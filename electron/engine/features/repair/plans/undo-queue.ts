import { AmmeterError } from "../../../../../shared/base/errors.ts";
import { formatCount, plural } from "../../../../../shared/base/format.ts";
import type { LoggedAction } from "../../../../../shared/contract/writes.ts";
import { literalOf } from "../../../formats/config/matching.ts";
import type { SavedMessage } from "../../../formats/input/saved-messages.ts";
import type { RepairJournal } from "../../../formats/repair/journal.ts";
import { mayBeWritten, type RepairPlace, type RepairPlan, type Standing } from "../../../formats/repair/plan.ts";
import { isSameRecord, keyReader, look } from "../../../server/repair/look.ts";
import { findHeld } from "../copies-sent.ts";
import { readLeases } from "../leases.ts";
import type { Undone } from "../undone-already.ts";
import { entryOf, RECORDS_PER_BATCH, replicationWarnings, skipped, untouched, type Planning } from "./planning.ts";
import { targetOf } from "./redrive-target.ts";

/** A message that was taken out of a queue, with its number in the file that saved it. */
export interface Removed {
  readonly index: number;
  readonly message: SavedMessage;
}

/** What it means to put a message back in a queue, which AMPS cannot do. */
export function requeueWarning(planning: Planning, queue: string): string {
  const topic = underlyingOf(planning, queue);
  const sentences = [
    `Each message goes to the back of ${queue} as a new one, with a new bookmark and no deliveries counted.`,
    `It is published anew to the underlying topic${topic ? `, ${topic}` : ""}, whose subscribers and other queues get it a second time.`,
  ];
  if (!topic) sentences.push("If that topic has a SOW, it replaces the record with its key.");
  else if (entryOf(planning, topic)?.kind === "topic") sentences.push("There it replaces the SOW record with its key.");
  return sentences.join(" ");
}

function underlyingOf(planning: Planning, queue: string): string | undefined {
  const entry = entryOf(planning, queue);
  return entry?.kind === "queue" ? literalOf(entry.sources[0]) : undefined;
}

/** Undoes a removal from a queue, by publishing each message that the queue no longer has. */
export async function planRequeue(
  planning: Planning,
  action: LoggedAction,
  topic: string,
  batches: AsyncIterable<Removed[]> | Iterable<Removed[]>,
  undone: Undone,
): Promise<RepairPlan> {
  const { connection, reader, messageType } = planning;
  if ((await reader.kindOf(topic, messageType, planning)) === "non-queue") {
    throw new AmmeterError(
      "no-undo",
      `Those messages were a queue's, and ${topic} is no queue on ${connection.server}.`,
    );
  }
  const place: RepairPlace = { topic, kind: "stream" };
  const { judge } = targetOf(planning, topic, topic);
  const leases = await readLeases(connection, topic, planning);
  const doubts = new Set<string | undefined>();
  let gone = 0;
  for await (const batch of batches) {
    const messages = batch.map(({ message }) => message);
    if (entryOf(planning, topic)) doubts.add(await judge(messages.map(({ body }) => body)));
    // Another server knows a message by its bookmark alone.
    const sought = messages.map((each) => ({
      before: connection.server === action.server ? each : { ...each, sowKey: undefined },
    }));
    const held = await look(planning, place, sought);
    const outdated = await outdatedAmong(planning, topic, messages);
    planning.add(
      batch.map(({ index, message: { body, bookmark = "", correlationId } }, at) => {
        const isThere = held[at] !== undefined || leases.bookmarks.has(bookmark);
        if (!isThere) gone++;
        const standing = undone.get(index) ?? (isThere ? untouched("The queue still has it.") : outdated[at]);
        return { name: bookmark, undoes: index, changes: [{ after: { body, correlationId } }], standing };
      }),
    );
  }
  const warnings = [
    doubtAboutCount(action, gone),
    leases.sampleNote,
    requeueWarning(planning, topic),
    ...doubts,
    ...replicationWarnings(planning, topic),
  ];
  return { places: [place], warnings: warnings.filter((warning) => warning !== undefined) };
}

/** A message that the queue no longer lists may have gone to a consumer, and not by this action. */
function doubtAboutCount({ kind, outcome: { status, count } }: LoggedAction, gone: number): string | undefined {
  const risk = "A consumer may have had them, and would get them twice.";
  if (status === "unknown" || (kind === "sow_delete" && count === undefined)) {
    return `It is not known how many of these messages that action removed. ${risk}`;
  }
  if (kind !== "sow_delete" || gone <= count!) return undefined;
  return `The queue no longer lists ${plural(gone, "saved message")}, but that delete removed only ${formatCount(count!)}, and nothing tells which are the others. ${risk}`;
}

/** For each message, why it stays out, if publishing it would change a record of the underlying topic's SOW. */
async function outdatedAmong(
  planning: Planning,
  queue: string,
  messages: readonly SavedMessage[],
): Promise<(Standing | undefined)[]> {
  const topic = underlyingOf(planning, queue);
  const entry = topic === undefined ? undefined : entryOf(planning, topic);
  if (!topic || entry?.kind !== "topic" || !entry.keys?.length) return [];
  const keyOf = keyReader(planning.messageType, entry.keys);
  const changes = messages.map(({ body }) => ({ keyValues: keyOf(body) }));
  const records = await look(planning, { topic, kind: "sow", keyFields: entry.keys }, changes);
  const outdated = skipped(`Its record in ${topic} has changed or gone since, and publishing it would take that back.`);
  return messages.map((message, at) =>
    changes[at].keyValues && !isSameRecord(records[at], message) ? outdated : undefined,
  );
}

/** Undoes such an undo, by removing the messages that it published. */
export async function planUnqueue(planning: Planning, done: RepairJournal): Promise<RepairPlan> {
  const [place] = done.plan.places;
  const indexes = [...done.standings.indexes(mayBeWritten)];
  const { found } = await findHeld(planning, place.topic, done, indexes);
  const taken = skipped("The queue no longer lists it, so a consumer may have it.");
  for (const batch of done.batches(indexes, RECORDS_PER_BATCH)) {
    planning.add(
      batch.map(({ index, name, changes: [{ after }] }) => ({
        name: found.get(index)?.bookmark ?? name,
        undoes: index,
        changes: [{ before: { ...after!, ...found.get(index) } }],
        standing: found.has(index) ? undefined : taken,
      })),
    );
  }
  return {
    places: [place],
    warnings: [
      `The messages are removed from ${place.topic} alone. What a consumer, a subscriber or another queue has got cannot be taken back.`,
    ],
  };
}
