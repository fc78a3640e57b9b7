import { AmmeterError } from "../../../../../shared/base/errors.ts";
import type { LoggedAction } from "../../../../../shared/contract/writes.ts";
import { decodeBody, equalTrees, mergeBodies } from "../../../../../shared/message-types/index.ts";
import { lockOwner } from "../../../../amps/stores/file-lock.ts";
import { inGroups } from "../../../base/groups.ts";
import { savedMessagesIn, type SavedHeader } from "../../../formats/input/saved-messages.ts";
import { RepairJournal, type JournalEntry } from "../../../formats/repair/journal.ts";
import { mayBeWritten, type RepairPlace, type RepairPlan } from "../../../formats/repair/plan.ts";
import { keyReader, look } from "../../../server/repair/look.ts";
import { savedBy, whyNoUndo } from "../../../server/repair/undoable.ts";
import { undoneAlready } from "../undone-already.ts";
import { keyFieldsOf, likelyKey, sampleOf } from "./keys.ts";
import {
  planWishes,
  RECORDS_PER_BATCH,
  replicationWarnings,
  requireSow,
  SOW_WARNINGS,
  type Planner,
  type Planning,
  type Wish,
} from "./planning.ts";
import { planMoveBack } from "./undo-move.ts";
import { planRequeue, planUnqueue, type Removed } from "./undo-queue.ts";

const CHANGED_SINCE = "Someone else has changed it since, so it is left alone.";

export interface UndoRequest {
  readonly actionId: string;
  readonly onOtherServer?: boolean;
  /** Which of a delete's backups. */
  readonly part?: number;
}

/** Takes back a delete, a publish from the composer, or all the runs of a repair. `actions` is the whole log. */
export async function undoPlanner(
  actions: readonly LoggedAction[],
  { actionId, onOtherServer = false, part = 0 }: UndoRequest,
): Promise<Planner> {
  const action = actions.find(({ id }) => id === actionId);
  if (!action) throw new AmmeterError("no-undo", `The action log has no action ${actionId}.`);
  const why = whyNoUndo(action);
  if (why) throw new AmmeterError("no-undo", `The ${action.kind} on ${action.topic} cannot be undone. ${why}`);
  const server = onOtherServer ? undefined : action.server;
  const backup = savedBy(action).backups.at(part);
  if (backup) {
    const { topic, messageType, isOfQueue } = await beginningOf(backup);
    const header = { kind: "undo", title: `Undo: Delete from ${topic}`, topic, messageType, undoes: backup } as const;
    const fill: Planner["fill"] = async (planning) => {
      const plan = isOfQueue
        ? await planRequeue(planning, action, topic, removedIn(backup), await undoneAlready(actions, backup))
        : await planPutBack(planning, action, { topic, kind: "sow" }, wishesToRestore(backup));
      const { shortfall } = savedBy(action);
      return shortfall ? { ...plan, warnings: [shortfall, ...plan.warnings] } : plan;
    };
    return { server, header, fill };
  }

  const done = await RepairJournal.open(action.journal!);
  if (lockOwner(done.path) !== undefined)
    throw new AmmeterError("no-undo", "That repair is still running. Stop it first.");
  const { title, topic, messageType, to } = done.header;
  return {
    server,
    header: { kind: "undo", title: `Undo: ${title}`, topic, messageType, to, undoes: done.path },
    fill: (planning) => planReversal(planning, action, done, actions),
  };
}

async function planReversal(
  planning: Planning,
  action: LoggedAction,
  done: RepairJournal,
  actions: readonly LoggedAction[],
): Promise<RepairPlan> {
  const [place, second] = done.plan.places;
  if (second) return planMoveBack(planning, done, await undoneAlready(actions, done.path));
  if (place.kind === "sow")
    return planPutBack(
      planning,
      action,
      place,
      written(done, (entry) => wishToUndo(entry, done.header.messageType)),
    );
  // Only an undo writes to a queue alone, and it either adds messages or removes them.
  const [first] = done.read([0]);
  if (first.changes[0].after) return planUnqueue(planning, done);
  const removed = written(done, ({ index, changes: [{ before }] }) => ({ index, message: before! }));
  return planRequeue(planning, action, place.topic, removed, await undoneAlready(actions, done.path));
}

/** Batches of the records for which a repair may have written. */
function* written<Item>(done: RepairJournal, itemOf: (entry: JournalEntry) => Item): Generator<Item[]> {
  for (const batch of done.batches(done.standings.indexes(mayBeWritten), RECORDS_PER_BATCH)) yield batch.map(itemOf);
}

async function planPutBack(
  planning: Planning,
  action: LoggedAction,
  given: RepairPlace,
  batches: AsyncIterable<Wish[]> | Iterable<Wish[]>,
): Promise<RepairPlan> {
  const { topic } = given;
  await requireSow(planning, topic);
  const warnings = [...SOW_WARNINGS, ...replicationWarnings(planning, topic)];
  if (planning.connection.server === action.server) {
    for await (const wishes of batches) await planWishes(planning, given, wishes, CHANGED_SINCE);
    return { places: [given], warnings };
  }

  // Servers can give one record different SOW keys.
  const known = keyFieldsOf(planning, topic) ?? given.keyFields;
  const keyFields = known ?? likelyKey(await sampleOf(planning, topic));
  if (!known) {
    const guess = keyFields.length > 0 ? ` Records were also looked for by ${keyFields.join(", ")}.` : "";
    warnings.unshift(
      `The key of ${topic} is not known, and this server's SOW keys may differ from those of ${action.server}. So a newer record could be replaced unseen.${guess}`,
    );
  }
  const place = { ...given, keyFields };
  const keyOf = keyReader(planning.messageType, keyFields);
  for await (const wishes of batches) {
    // A record under the saved SOW key is better evidence than a guess.
    const underSavedKey = known ? [] : await look(planning, place, wishes);
    const locate = (wish: Wish, at: number): Wish =>
      keyFields.length === 0 || underSavedKey[at]
        ? wish
        : { ...wish, keyValues: keyOf((wish.after ?? wish.before)!.body) };
    await planWishes(planning, place, wishes.map(locate), CHANGED_SINCE);
  }
  return { places: [place], warnings };
}

async function* wishesToRestore(backup: string): AsyncGenerator<Wish[]> {
  for await (const batch of savedMessagesIn(backup)) {
    yield batch.map(({ body, sowKey, correlationId, expiration }) => {
      if (sowKey) return { name: sowKey, after: { body, sowKey, correlationId, expiration } };
      throw new AmmeterError("no-undo", `The records in ${backup} have no keys. Publishing it sends them as new ones.`);
    });
  }
}

async function* removedIn(backup: string): AsyncGenerator<Removed[]> {
  let index = 0;
  for await (const batch of savedMessagesIn(backup)) {
    for (const group of inGroups(batch, RECORDS_PER_BATCH)) yield group.map((message) => ({ index: index++, message }));
  }
}

function wishToUndo(
  { index, name, changes: [{ before, after, keyValues, isDelta }] }: JournalEntry,
  messageType: string,
): Wish {
  const written = after && { ...after, sowKey: before?.sowKey ?? after.sowKey };
  const wish = { name, undoes: index, keyValues, before: written, after: before };
  if (!isDelta || !before || !after) return wish;
  // The server writes a merged record in its own way, so only the fields can be compared.
  const merged = decodeBody(messageType, mergeBodies(messageType, before.body, after.body)).tree;
  const accepts: Wish["accepts"] = (now) => {
    const tree = now && decodeBody(messageType, now.body).tree;
    return tree !== undefined && merged !== undefined && equalTrees(tree, merged);
  };
  return { ...wish, accepts };
}

/** Only a queue gives bookmarks unasked. */
async function beginningOf(backup: string): Promise<SavedHeader & { readonly isOfQueue: boolean }> {
  let header!: SavedHeader;
  for await (const batch of savedMessagesIn(backup, (found) => (header = found))) {
    if (batch.length > 0) return { ...header, isOfQueue: batch[0].bookmark !== undefined };
  }
  return { ...header, isOfQueue: false };
}
