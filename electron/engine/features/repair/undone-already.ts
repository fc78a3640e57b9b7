import { resolve } from "node:path";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import type { LoggedAction } from "../../../../shared/contract/writes.ts";
import { RepairJournal } from "../../formats/repair/journal.ts";
import { isInDoubt, mayBeWritten, type Standing } from "../../formats/repair/plan.ts";
import { changedNothing } from "../../server/repair/undoable.ts";
import { RECORDS_PER_BATCH, skipped, untouched } from "./plans/planning.ts";

/** By a record's number in what is undone: where it stands, since it must not be sent again. */
export type Undone = ReadonlyMap<number | undefined, Standing>;

/**
 * The records of a journal or a backup for which an undo other than `own` may have written. A queue would take them a
 * second time. Throws if the file itself was published, as nothing tells which of its messages arrived.
 */
export async function undoneAlready(actions: readonly LoggedAction[], path: string, own?: string): Promise<Undone> {
  const ofPath = actions.filter(({ file }) => file !== undefined && resolve(file) === resolve(path));
  const sent = ofPath.findLast((action) => ["restore", "publish"].includes(action.kind) && !changedNothing(action));
  if (sent) {
    throw new AmmeterError(
      "may-duplicate",
      `${path} was published to ${sent.topic} at ${sent.time}, so an undo could deliver its messages twice.`,
    );
  }
  const undone = new Map<number | undefined, Standing>();
  const dealtWith = untouched("An earlier undo has dealt with it.");
  const takenBack = skipped(
    "An earlier undo dealt with it, and was undone in turn. Go on from the latest of those undos.",
  );
  // The journal of an undo that was turned away is not kept.
  const undos = ofPath
    .filter((action) => action.kind === "undo" && !changedNothing(action))
    .flatMap(({ journal }) => (journal && journal !== own ? journal : []));
  for (const undoPath of new Set(undos)) {
    const undo = await RepairJournal.open(undoPath);
    const inDoubt = skipped(`An earlier undo that was cut short may have sent it. Take that up: ${undoPath}`);
    const undoneInTurn = await undoneAlready(actions, undoPath);
    const standingOf = (index: number): Standing => {
      if (isInDoubt(undo.standings.at(index))) return inDoubt;
      return undoneInTurn.has(index) ? takenBack : dealtWith;
    };
    for (const batch of undo.batches(undo.standings.indexes(mayBeWritten), RECORDS_PER_BATCH)) {
      for (const { index, undoes } of batch) undone.set(undoes, standingOf(index));
    }
  }
  return undone;
}
