import { formatCount, plural } from "../base/format.ts";
import type { Outcome } from "./writes.ts";

/**
 * Says how far a write got: "Deleted 3 of 5 records." Where the outcome is unknown its count is only a floor, and a
 * floor of none says nothing.
 */
export function countSentence(
  verb: string,
  noun: string,
  { status, count }: Outcome,
  total?: number,
): string | undefined {
  if (count === undefined || (status === "unknown" && count === 0)) return undefined;
  const floor = status === "unknown" && count !== total ? "at least " : "";
  const amount = total === undefined ? plural(count, noun) : `${formatCount(count)} of ${plural(total, noun)}`;
  return `${verb} ${floor}${amount}.`;
}

export function describePublished(outcome: Outcome, total?: number): string | undefined {
  return countSentence("The server accepted", "message", outcome, total);
}

export function describeDeleted(outcome: Outcome, total?: number): string | undefined {
  return countSentence("Deleted", "record", outcome, total === outcome.count ? undefined : total);
}

export function describeRestored(outcome: Outcome, total?: number): string | undefined {
  return countSentence("Restored", "record", outcome, total);
}
