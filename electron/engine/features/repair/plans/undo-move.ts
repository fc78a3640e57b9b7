import { RACE_LEFT } from "../../../../../shared/contract/repair-words.ts";
import type { JournalEntry, RepairJournal } from "../../../formats/repair/journal.ts";
import {
  mayBeWritten,
  type Change,
  type RepairPlace,
  type RepairPlan,
  type PlannedRecord,
} from "../../../formats/repair/plan.ts";
import { isSameRecord, look } from "../../../server/repair/look.ts";
import { findHeld } from "../copies-sent.ts";
import type { Undone } from "../undone-already.ts";
import { RECORDS_PER_BATCH, skipped, type Planning } from "./planning.ts";
import { requeueWarning } from "./undo-queue.ts";

/** Where a redrive's copies are now, and how each is taken back. */
interface Copies {
  readonly place: RepairPlace;
  /** Nothing, for a copy that is no longer there as it was sent. */
  undoOf(entry: JournalEntry): Change | undefined;
  readonly warning?: string;
}

/** Undoes a redrive: each original is put back, and once that is persisted its copy is removed. */
export async function planMoveBack(planning: Planning, done: RepairJournal, undone: Undone): Promise<RepairPlan> {
  const { standings } = done;
  const source = done.plan.places[1];
  const indexes = [...standings.indexes(mayBeWritten)];
  const copies = await findCopies(planning, done, indexes);
  const places = [source, copies.place];

  for (const batch of done.batches(indexes, RECORDS_PER_BATCH)) {
    const undos = batch.map((entry) => {
      const wasRemoved = standings.at(entry.index).stage === places.length;
      return [wasRemoved ? reversed(entry.changes[1], source) : {}, copies.undoOf(entry)] as const;
    });
    const held = await Promise.all(
      places.map((place, at) =>
        place.kind === "sow"
          ? look(
              planning,
              place,
              undos.map((undo) => undo[at] ?? {}),
            )
          : undefined,
      ),
    );
    planning.add(
      batch.map(({ index, name }, row): PlannedRecord => {
        const changes = undos[row].map((change, at): Change => ({
          ...change,
          before: held[at]?.[row] ?? change?.before,
        }));
        const record = { name, undoes: index, changes };
        const isAsLeft = (change: Change | undefined, at: number): boolean =>
          change !== undefined && (!held[at] || isSameRecord(held[at][row], change.before));
        if (undone.has(index)) return { ...record, standing: undone.get(index) };
        if (standings.at(index).state === "unknown")
          return { ...record, standing: skipped("What became of it is unknown. Take the repair up first.") };
        if (!isAsLeft(undos[row][1], 1))
          return { ...record, standing: skipped("Its copy has been taken or changed since, so it is left alone.") };
        if (!isAsLeft(undos[row][0], 0))
          return { ...record, standing: skipped("Its key holds another record by now, so it is left alone.") };
        return record;
      }),
    );
  }
  const warnings = [
    copies.warning,
    source.kind === "stream" && requeueWarning(planning, source.topic),
    "What a consumer has read cannot be taken back.",
    RACE_LEFT,
  ];
  return { places, warnings: warnings.filter((warning) => typeof warning === "string") };
}

async function findCopies(planning: Planning, done: RepairJournal, indexes: readonly number[]): Promise<Copies> {
  const [target] = done.plan.places;
  if (target.kind === "sow") return { place: target, undoOf: ({ changes }) => reversed(changes[0], target) };
  const topic = target.readBy ?? target.topic;
  const { found, isWhole } = await findHeld(planning, topic, done, indexes);
  if (!isWhole) {
    const warning = `The copies cannot be taken out of ${topic}, so a message that is put back may be processed twice.`;
    return { place: target, undoOf: () => ({}), warning };
  }
  const [first] = found.values();
  const isSow = first !== undefined && !first.bookmark;
  return {
    place: { topic, kind: isSow ? "sow" : "stream" },
    undoOf({ index, changes: [{ after }] }) {
      if (!after) return {};
      return found.has(index) ? { before: { ...after, ...found.get(index) } } : undefined;
    },
    warning: isSow ? `A record of ${topic} that a copy replaced was not saved, and does not come back.` : undefined,
  };
}

function reversed({ before, after, keyValues }: Change, { kind }: RepairPlace): Change {
  if (kind === "sow")
    return { keyValues, before: after && { ...after, sowKey: before?.sowKey ?? after.sowKey }, after: before };
  return { after: before && { body: before.body, correlationId: before.correlationId } };
}
