import { AmmeterError } from "../../../../../shared/base/errors.ts";
import { plural } from "../../../../../shared/base/format.ts";
import { RACE_LEFT } from "../../../../../shared/contract/repair-words.ts";
import type { SavedMessage } from "../../../formats/input/saved-messages.ts";
import { inGroups } from "../../../base/groups.ts";
import type { JobContext } from "../../../base/jobs/job.ts";
import { entryFor, ruleFor, type SowEntry } from "../../../formats/config/instance.ts";
import type { RepairJournal } from "../../../formats/repair/journal.ts";
import type { Change, RepairPlace, RepairPlan, PlannedRecord, Standing } from "../../../formats/repair/plan.ts";
import type { Connection } from "../../../server/connection/connection.ts";
import type { CopyPlace } from "../../../server/copies/safety-copy.ts";
import { isSameRecord, look, type Looking } from "../../../server/repair/look.ts";
import type { NewHeader } from "../../../server/repair/new-journal.ts";
import type { LogFacts } from "../../../server/versions/log-facts.ts";

export const RECORDS_PER_BATCH = 1000;

export const ALREADY_SO = untouched("It is so already.");
export const SOW_WARNINGS = [
  RACE_LEFT,
  "Subscribers get each write, and an undo cannot take back what they have read. " +
    "A record that is written has a new time and publisher, and any lifetime starts again.",
];

/** One kind of repair, checked as far as it can be without a server. */
export interface Planner {
  readonly header: Omit<NewHeader, "server">;
  /** The address that it must go to, if it is bound to one. */
  readonly server?: string;
  /** Reads, adds the records to the journal, and writes nothing to the server. */
  fill(planning: Planning): Promise<RepairPlan>;
}

export interface Planning extends Looking, JobContext {
  readonly connection: Connection;
  readonly copyPlace: CopyPlace;
  readonly facts: LogFacts;
  readonly journal: RepairJournal;
  /** Adds to the journal, and reports the progress. */
  readonly add: (records: readonly PlannedRecord[]) => void;
}

export function skipped(note: string, stage = 0): Standing {
  return { state: "skipped", stage, note };
}

export function untouched(note: string): Standing {
  return { state: "untouched", stage: 0, note };
}

export function entryOf({ facts: { config }, messageType }: Planning, name: string): SowEntry | undefined {
  return config && entryFor(config, { name, messageType }).entry;
}

/** Throws if the topic is known to hold no records that a publish replaces. */
export async function requireSow(planning: Planning, topic: string): Promise<void> {
  const kind = entryOf(planning, topic)?.kind;
  if (kind === "view" || kind === "conflated") {
    throw new AmmeterError(
      "not-records",
      `${topic} is made from other topics, so it cannot be repaired. Repair those.`,
    );
  }
  if ((await planning.reader.kindOf(topic, planning.messageType, planning)) === "queue") throw isQueue(topic);
}

export function isQueue(topic: string): AmmeterError {
  return new AmmeterError(
    "is-queue",
    `${topic} is a queue, whose messages cannot be changed in place. A redrive can change fields.`,
  );
}

/** A record that is to equal `after`, or to go. */
export interface Wish extends Change {
  readonly name: string;
  readonly undoes?: number;
  /** Whether it may be written over. Unless given, it must still be `before`. */
  readonly accepts?: (now: SavedMessage | undefined) => boolean;
}

/** Plans each wish against what its key holds now. `whyNot` is said of one whose record is not as expected. */
export async function planWishes(
  planning: Planning,
  place: RepairPlace,
  wishes: Iterable<Wish>,
  whyNot: string,
): Promise<void> {
  for (const group of inGroups(wishes, RECORDS_PER_BATCH)) {
    const found = await look(planning, place, group);
    // Only a queue gives bookmarks unasked.
    if (found.some((now) => now?.bookmark)) throw isQueue(place.topic);
    planning.add(
      group.map(({ name, undoes, before, after, keyValues, accepts }, at) => {
        const now = found[at];
        const change = { keyValues, before: now, after: after && { ...after, sowKey: now?.sowKey ?? after.sowKey } };
        const record = { name, undoes, changes: [change] };
        if (isSameRecord(now, after)) return { ...record, standing: ALREADY_SO };
        return (accepts ? accepts(now) : isSameRecord(now, before)) ? record : { ...record, standing: skipped(whyNot) };
      }),
    );
  }
}

/** Names the servers that a write travels on to, where the configuration tells. */
export function replicationWarnings({ facts: { config }, messageType }: Planning, name: string): string[] {
  const reached = config?.destinations.filter(({ topics }) => ruleFor(topics, { name, messageType }).verdict !== false);
  if (!reached?.length) return [];
  const names = reached.map((destination) => destination.name ?? destination.group).filter(Boolean);
  return [
    `${name} is replicated to ${names.join(", ") || plural(reached.length, "destination")}, so each write travels on.`,
  ];
}
