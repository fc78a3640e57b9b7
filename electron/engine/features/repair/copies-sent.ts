import { createHash } from "node:crypto";
import { parseBookmark } from "../../../../shared/amps/bookmark.ts";
import { toFailure } from "../../../../shared/base/errors.ts";
import type { Message } from "../../../amps/wire/index.ts";
import type { RepairJournal } from "../../formats/repair/journal.ts";
import { mayBeWritten } from "../../formats/repair/plan.ts";
import type { Looking } from "../../server/repair/look.ts";
import { logBeginning, type LogFacts } from "../../server/versions/log-facts.ts";
import { readVersions } from "../../server/versions/read-versions.ts";
import { RECORDS_PER_BATCH } from "./plans/planning.ts";

/** The log is read from this long before the first run, since the server's clock may be behind ours. */
const CLOCK_MARGIN_MICROS = 15 * 60_000_000;

/** Which of some copies were seen. One that was not is known to be missing only if the look was whole. */
export interface Sightings<Found = unknown> {
  readonly found: ReadonlyMap<number, Found>;
  readonly isWhole: boolean;
}

export type Whereabouts = Pick<Message, "sowKey" | "bookmark">;

/** Looks for these records' copies in the transaction log of the first place, and failing that in its SOW. */
export async function findArrivals(
  looking: Looking,
  facts: LogFacts,
  journal: RepairJournal,
  indexes: readonly number[],
): Promise<Sightings> {
  const { reader, messageType, signal } = looking;
  const { topic } = journal.plan.places[0];
  const began = Date.parse(journal.firstRun ?? journal.header.time) * 1000;
  const wanted = new Set(indexes);
  const found = new Map<number, true>();
  const [firstSent] = journal.standings.indexes(mayBeWritten);
  // A log that begins later may have dropped them, unless it still has the first copy of all.
  let reachesBack = (logBeginning(facts) ?? 0) <= began;
  const onVersion = ({ bookmark }: { bookmark: string }): void => {
    const index = indexOfCopy(journal, bookmark);
    if (wanted.has(index)) found.set(index, true);
    reachesBack ||= index === firstSent;
  };
  try {
    const query = { topic, messageType, from: began - CLOCK_MARGIN_MICROS, purpose: "repair" };
    const { loggedFilter } = await readVersions(reader, facts, query, { signal, onVersion });
    return { found, isWhole: reachesBack && !loggedFilter };
  } catch (error) {
    if (!["not-in-log", "timed-out"].includes(toFailure(error).code)) throw error;
    const held = await findHeld(looking, topic, journal, indexes);
    // A queue shows only what no consumer has taken.
    return { found: held.found, isWhole: held.isWhole && toFailure(error).code === "not-in-log" };
  }
}

/** Looks for these records' copies among what a query of a topic gives: by bookmark in a queue, and else by body. */
export async function findHeld(
  looking: Looking,
  topic: string,
  journal: RepairJournal,
  indexes: readonly number[],
): Promise<Sightings<Whereabouts>> {
  const { reader, messageType } = looking;
  const wanted = new Set(indexes);
  const found = new Map<number, Whereabouts>();
  let byDigest: Map<string, number> | undefined;
  try {
    for await (const { body, bookmark, sowKey } of reader.records({ topic, messageType }, looking)) {
      const index = bookmark
        ? indexOfCopy(journal, bookmark)
        : (byDigest ??= digestsOf(journal, indexes)).get(digestOf(body));
      if (index !== undefined && wanted.has(index)) found.set(index, { sowKey, bookmark });
    }
    return { found, isWhole: true };
  } catch (error) {
    if (toFailure(error).code !== "invalid-topic") throw error;
    return { found, isWhole: false };
  }
}

export function sequenceOf({ header }: RepairJournal, index: number): bigint {
  return BigInt(header.firstSequence + index);
}

function indexOfCopy({ header }: RepairJournal, bookmark: string): number {
  return Number(parseBookmark(bookmark)?.sequence) - header.firstSequence;
}

function digestsOf(journal: RepairJournal, indexes: readonly number[]): Map<string, number> {
  const digests = new Map<string, number>();
  for (const batch of journal.batches(indexes, RECORDS_PER_BATCH)) {
    for (const {
      index,
      changes: [{ after }],
    } of batch)
      if (after) digests.set(digestOf(after.body), index);
  }
  return digests;
}

function digestOf(body: Uint8Array): string {
  return createHash("sha256").update(body).digest("base64");
}
