import type { SavedMessage } from "../../../formats/input/saved-messages.ts";
import type { Change, RepairPlace, Standing } from "../../../formats/repair/plan.ts";
import { isSameRecord } from "../../../server/repair/look.ts";
import { ALREADY_SO, skipped } from "../plans/planning.ts";
import { NOT_AVAILABLE } from "../plans/selection.ts";

const FOUND = "It was found to have arrived, and was not sent again.";

export type Arrival = "arrived" | "missing" | "untold";

/** What is known of a record just before its next change would be sent. */
export interface RecordEvidence {
  readonly places: readonly RepairPlace[];
  readonly standing: Standing;
  /** For each place, what its change's key holds now. */
  readonly now: readonly (SavedMessage | undefined)[];
  /** What a look found of a copy that was sent to a stream and not answered. */
  readonly arrival: Arrival;
}

/** Where a record stands once its next change is made. */
export function advanced(places: readonly RepairPlace[], { stage }: Standing, note?: string): Standing {
  return { state: stage + 1 === places.length ? "done" : "half-done", stage: stage + 1, note };
}

/** Where a record stands instead, if its next change must not be sent. */
export function verdictOf(changes: readonly Change[], evidence: RecordEvidence): Standing | undefined {
  const { places, standing, now } = evidence;
  const { stage } = standing;
  const own = isEmpty(changes[stage]) ? undefined : verdictInPlace(changes[stage], evidence);
  if (own) return own;
  const next = stage + 1;
  if (next < places.length && !isEmpty(changes[next]) && !isSameRecord(now[next], changes[next].before)) {
    return skipped(places[next].kind === "stream" ? NOT_AVAILABLE : describeChange(now[next]));
  }
  return isEmpty(changes[stage]) ? advanced(places, standing) : undefined;
}

function verdictInPlace(
  { before, after }: Change,
  { places, standing, now: all, arrival }: RecordEvidence,
): Standing | undefined {
  const { stage } = standing;
  const { topic, kind } = places[stage];
  const wasSent = standing.state === "unknown";
  if (kind === "stream") {
    // A second ack does no harm, unlike a second copy.
    if (!after || !wasSent || arrival === "missing") return undefined;
    if (arrival === "arrived") return advanced(places, standing, FOUND);
    return {
      ...standing,
      note: `Neither the transaction log nor a query tells whether ${topic} got its copy, so it was not sent again.`,
    };
  }
  const now = all[stage];
  const isAsPlanned = isSameRecord(now, after);
  if (wasSent && isAsPlanned) return advanced(places, standing, FOUND);
  if (isSameRecord(now, before)) return undefined;
  if (stage > 0 && isAsPlanned) return advanced(places, standing, `Someone else had made the change in ${topic}.`);
  if (wasSent) return { ...standing, note: "It may have been written, and has changed since. It was left alone." };
  if (stage > 0)
    return skipped(
      `Its copy is in ${places[0].topic}, but its record in ${topic} then changed and was left alone.`,
      stage,
    );
  return isAsPlanned && places.length === 1 ? ALREADY_SO : skipped(describeChange(now));
}

function describeChange(now: SavedMessage | undefined): string {
  return now ? "It has changed since the plan." : "It has gone since the plan.";
}

function isEmpty({ before, after }: Change): boolean {
  return !before && !after;
}
