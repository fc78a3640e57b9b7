import { join } from "node:path";
import { savedMessagesPath } from "../../formats/input/saved-messages.ts";
import { RepairJournal } from "../../formats/repair/journal.ts";
import type { JournalHeader, RepairPlan } from "../../formats/repair/plan.ts";
import { asUnsaved, copiesRoot, COPY_FOLDERS, makeFolderOf, type CopyPlace } from "../copies/safety-copy.ts";

export type NewHeader = Omit<JournalHeader, "time" | "firstSequence" | "profileId">;

/** Resolves once all that `fill` added, and the plan that it gave, are on the disk. If anything fails, no file is left. */
export async function saveJournal(
  place: CopyPlace,
  header: NewHeader,
  fill: (journal: RepairJournal) => Promise<RepairPlan> | RepairPlan,
): Promise<RepairJournal> {
  const path = savedMessagesPath(join(copiesRoot(place), COPY_FOLDERS.repair), header.topic);
  let journal: RepairJournal | undefined;
  try {
    makeFolderOf(path);
    journal = RepairJournal.create(path, { ...header, profileId: place.profile.id });
    journal.seal(await fill(journal));
    return journal;
  } catch (error) {
    journal?.discard();
    throw asUnsaved(error);
  }
}
