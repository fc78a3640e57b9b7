import { AmmeterError } from "../../../../../shared/base/errors.ts";
import type { Message } from "../../../../amps/wire/index.ts";
import { inGroups } from "../../../base/groups.ts";
import { RECORDS_PER_BATCH, skipped, type Planning } from "./planning.ts";

export type RepairSelection =
  { readonly filter: string } | { readonly sowKeys: readonly string[] } | { readonly bookmarks: readonly string[] };

export const NOT_AVAILABLE = "The queue does not have it available: a consumer holds it, or it is gone.";

/** Throws for a blank one, which an empty field or shell variable must not turn into everything. */
export function filterOf(selection: RepairSelection): string | undefined {
  if (!("filter" in selection)) return undefined;
  if (selection.filter.trim()) return selection.filter;
  throw new AmmeterError("blank-filter", "A blank filter is refused. For every record, write 1 = 1.");
}

/** Reads the whole messages that were selected. Those that were named and are not there go into the plan as skipped. */
export async function* selected(
  planning: Planning,
  topic: string,
  selection: RepairSelection,
): AsyncGenerator<Message[]> {
  const { reader, messageType } = planning;
  const listMissing = (names: Iterable<string>, note: string): void =>
    planning.add(Array.from(names, (name) => ({ name, changes: [], standing: skipped(note) })));

  if ("sowKeys" in selection) {
    for (const group of inGroups(new Set(selection.sowKeys), RECORDS_PER_BATCH)) {
      const found = await reader.byKeys({ topic, messageType }, group, planning);
      yield [...found.values()];
      listMissing(
        group.filter((key) => !found.has(key)),
        "No record has this key any more.",
      );
    }
    return;
  }
  const unseen = "bookmarks" in selection ? new Set(selection.bookmarks) : undefined;
  const isWanted = ({ bookmark }: Message): boolean => {
    if (unseen && !bookmark) throw noBookmarks(topic);
    return !unseen || unseen.delete(bookmark!);
  };
  yield* matches(planning, { topic, filter: filterOf(selection) }, isWanted);
  listMissing(unseen ?? [], NOT_AVAILABLE);
}

/** A query's records in batches, on a link of their own, so that other reads can be made between two of them. */
export async function* matches(
  planning: Planning,
  query: { readonly topic: string; readonly filter?: string; readonly asOf?: string },
  isWanted: (message: Message) => boolean = () => true,
): AsyncGenerator<Message[]> {
  const { connection, messageType } = planning;
  const wish = { messageType, options: "timestamp", purpose: "repair", needsOwnLink: true };
  for await (const batch of connection.reader.batches({ ...query, ...wish }, RECORDS_PER_BATCH, planning)) {
    const wanted = batch.filter(isWanted);
    if (wanted.length > 0) yield wanted;
  }
}

export function noBookmarks(topic: string): AmmeterError {
  return new AmmeterError(
    "no-bookmarks",
    `The server gives the messages of ${topic} without bookmarks, so they cannot be named exactly.`,
  );
}

export function sowKeyOf({ sowKey }: Message): string {
  if (sowKey) return sowKey;
  throw new AmmeterError(
    "not-records",
    "The server sent a record without its SOW key, so it cannot be repaired exactly.",
  );
}
