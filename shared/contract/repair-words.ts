import { formatCount } from "../base/format.ts";
import type { RecordState, RepairCounts } from "./repair.ts";

export const STATE_WORDS: Readonly<Record<RecordState, string>> = {
  done: "done",
  skipped: "skipped",
  refused: "refused",
  unknown: "unknown",
  "half-done": "half done",
  untouched: "untouched",
  planned: "not sent",
};

export const RACE_LEFT =
  "AMPS has no conditional write. Each record is checked just before it is written, " +
  "and a change in the moment between the two is overwritten.";

/** The states that another run takes up. */
export const OPEN_STATES: readonly RecordState[] = ["planned", "refused", "unknown", "half-done"];

export function countLeft(counts: RepairCounts): number {
  return OPEN_STATES.reduce((sum, state) => sum + counts[state], 0);
}

/** Such as "98 done, 2 skipped". */
export function describeRepairCounts(counts: RepairCounts): string {
  const states = (Object.keys(STATE_WORDS) as RecordState[]).filter((state) => state === "done" || counts[state] > 0);
  return states.map((state) => `${formatCount(counts[state])} ${STATE_WORDS[state]}`).join(", ");
}
