import type { LoggedAction } from "../../../../../shared/contract/writes.ts";
import type { JournalEntry, RepairJournal } from "../../../formats/repair/journal.ts";
import type { Standing } from "../../../formats/repair/plan.ts";
import { changedNothing } from "../../../server/repair/undoable.ts";
import { RECORDS_PER_BATCH, skipped } from "../plans/planning.ts";
import { undoneAlready } from "../undone-already.ts";

// A repair and its undos can be planned, run and taken up in any order. Within one SOW, the check before each write
// sees what the others did. A queue or a second topic tells nothing, so the action log is asked.

/** Whether it is an undo whose own checks cannot see the other runs. */
export function isBlindUndo({ header, plan: { places } }: RepairJournal): boolean {
  return header.undoes !== undefined && (places.length > 1 || places[0].kind === "stream");
}

/** Takes out of a journal each record that other runs have made it unsafe to go on with. */
export async function allowForOtherRuns(journal: RepairJournal, actions: readonly LoggedAction[]): Promise<void> {
  await keepOriginalsWithoutCopy(journal, actions);
  if (isBlindUndo(journal)) await dropOutdatedUndoing(journal, actions);
}

/** An undo of a half-done record removes its copy, which leaves the original as the only one. */
async function keepOriginalsWithoutCopy(journal: RepairJournal, actions: readonly LoggedAction[]): Promise<void> {
  const isHalfDone = ({ state }: Standing): boolean => state === "half-done";
  if (journal.standings.counts["half-done"] === 0) return;
  const undone = await undoneAlready(actions, journal.path);
  const kept = skipped("An undo may have taken its copy back, so its original stays.", 1);
  restate(journal, isHalfDone, ({ index }) => (undone.has(index) ? kept : undefined));
}

async function dropOutdatedUndoing(journal: RepairJournal, actions: readonly LoggedAction[]): Promise<void> {
  const { undoes: path, time } = journal.header;
  const undone = await undoneAlready(actions, path!, journal.path);
  const hasRunSince = actions.some(
    (action) => action.journal === path && action.time >= time && !changedNothing(action),
  );
  if (undone.size === 0 && !hasRunSince) return;
  const outdated = skipped("The repair was taken up since, and may have removed its original. Plan the undo again.");
  const isUnsent = ({ state }: Standing): boolean => state === "planned" || state === "refused";
  restate(journal, isUnsent, ({ undoes, changes }) => {
    const countsOnOriginal = changes.length > 1 && !changes[0].after;
    return undone.get(undoes) ?? (hasRunSince && countsOnOriginal ? outdated : undefined);
  });
}

function restate(
  journal: RepairJournal,
  isWanted: (standing: Standing) => boolean,
  standingOf: (entry: JournalEntry) => Standing | undefined,
): void {
  for (const batch of journal.batches([...journal.standings.indexes(isWanted)], RECORDS_PER_BATCH)) {
    journal.mark(
      batch.flatMap((entry) => {
        const standing = standingOf(entry);
        return standing ? [[entry.index, standing] as const] : [];
      }),
    );
  }
}

/** A journal does not know that it was undone, and goes on counting those records as done. */
export function remarkOnUndo({ path }: RepairJournal, actions: readonly LoggedAction[]): string | undefined {
  const undo = actions.findLast((action) => action.kind === "undo" && action.file === path && !changedNothing(action));
  return (
    undo &&
    `It was undone at ${undo.time}, so records that count as done may have been taken back. Plan it anew to repair those.`
  );
}
