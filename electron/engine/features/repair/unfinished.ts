import { countLeft } from "../../../../shared/contract/repair-words.ts";
import { RepairJournal } from "../../formats/repair/journal.ts";
import { copiesRoot, COPY_FOLDERS, type CopyPlace } from "../../server/copies/safety-copy.ts";
import { listCopies } from "../../server/copies/stored-copies.ts";

/** The repairs on these servers that were begun and have records left, newest first. A damaged journal is passed over. */
export async function unfinishedJournals(
  place: CopyPlace,
  servers: readonly string[],
  topic?: string,
): Promise<RepairJournal[]> {
  const { copies } = await listCopies([place.home, copiesRoot(place)], [COPY_FOLDERS.repair]);
  const journals: RepairJournal[] = [];
  for (const copy of copies) {
    if (!servers.includes(copy.server) || (topic !== undefined && copy.topic !== topic)) continue;
    const journal = await openUnlessFinished(copy.path).catch(() => undefined);
    if (journal?.firstRun && countLeft(journal.standings.counts) > 0) journals.push(journal);
  }
  return journals;
}

async function openUnlessFinished(path: string): Promise<RepairJournal | undefined> {
  return RepairJournal.isFinished(path) ? undefined : RepairJournal.open(path);
}
