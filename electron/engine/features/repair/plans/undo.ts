import { AmmeterError } from "../../../../../shared/base/errors.ts";
import type { LoggedAction } from "../../../../../shared/contract/writes.ts";
import { decodeBody, equalTrees, mergeBodies } from "../../../../../shared/message-types/index.ts";
import { lockOwner } from "../../../../amps/stores/file-lock.ts";
import { fileChunks, utf8Chunks } from "../../../formats/input/chunks.ts";
import { savedMessages, type SavedHeader, type SavedMessage } from "../../../formats/input/saved-messages.ts";
import { RepairJournal, type Entry } from "../../../formats/repair/journal.ts";
import { mayBeWritten, type Place, type Plan } from "../../../formats/repair/plan.ts";
import { keyReader, look } from "../../../server/repair/look.ts";
import { savedBy, whyNoUndo } from "../../../server/repair/undoable.ts";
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
    const { topic, messageType } = await headerOf(backup);
    const wishes = async function* (): AsyncGenerator<Wish[]> {
      for await (const batch of savedMessages(utf8Chunks(fileChunks(backup))))
        yield batch.map((saved) => wishToRestore(saved, backup));
    };
    // A queue's backup is refused here, before anything is connected.
    for await (const _first of wishes()) break;
    return {
      server,
      header: { kind: "undo", title: `Undo: Delete from ${topic}`, topic, messageType, undoes: backup },
      fill: (planning) => planPutBack(planning, action, { topic, kind: "sow" }, wishes()),
    };
  }

  const done = await RepairJournal.open(action.journal!);
  if (lockOwner(done.path) !== undefined)
    throw new AmmeterError("no-undo", "That repair is still running. Stop it first.");
  const { title, topic, messageType, to } = done.header;
  const { places } = done.plan;
  const wishes = function* (): Generator<Wish[]> {
    for (const batch of done.batches(done.standings.indexes(mayBeWritten), RECORDS_PER_BATCH)) {
      yield batch.map((entry) => wishToUndo(entry, messageType));
    }
  };
  return {
    server,
    header: { kind: "undo", title: `Undo: ${title}`, topic, messageType, to, undoes: done.path },
    fill: async (planning) =>
      places.length === 1
        ? planPutBack(planning, action, places[0], wishes())
        : planMoveBack(planning, done, await undoneAlready(actions, done.path)),
  };
}

async function planPutBack(
  planning: Planning,
  action: LoggedAction,
  given: Place,
  batches: AsyncIterable<Wish[]> | Iterable<Wish[]>,
): Promise<Plan> {
  const { topic } = given;
  await requireSow(planning, topic);
  const warnings = [...SOW_WARNINGS, ...replicationWarnings(planning, topic)];
  const { shortfall } = savedBy(action);
  if (shortfall) warnings.unshift(shortfall);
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

function wishToRestore({ body, sowKey, bookmark, correlationId, expiration }: SavedMessage, backup: string): Wish {
  if (sowKey && !bookmark) return { name: sowKey, after: { body, sowKey, correlationId, expiration } };
  throw new AmmeterError(
    "no-undo",
    `That delete removed a queue's messages, which cannot be put back in their places. Publishing ${backup} sends them as new ones.`,
  );
}

function wishToUndo(
  { index, name, changes: [{ before, after, keyValues, isDelta }] }: Entry,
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

/** The records of a redrive for which an earlier undo may have written. A queue would take them a second time. */
async function undoneAlready(actions: readonly LoggedAction[], path: string): Promise<Set<number | undefined>> {
  const indexes = new Set<number | undefined>();
  const undos = actions
    .filter(({ kind, file }) => kind === "undo" && file === path)
    .flatMap(({ journal }) => journal ?? []);
  for (const undoPath of new Set(undos)) {
    const undo = await RepairJournal.open(undoPath);
    for (const batch of undo.batches(undo.standings.indexes(mayBeWritten), RECORDS_PER_BATCH)) {
      for (const { undoes } of batch) indexes.add(undoes);
    }
  }
  return indexes;
}

async function headerOf(backup: string): Promise<SavedHeader> {
  let header!: SavedHeader;
  for await (const _batch of savedMessages(utf8Chunks(fileChunks(backup)), (found) => (header = found))) break;
  return header;
}
