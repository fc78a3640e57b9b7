/** The answer to "Is it safe to fail over?", and what it rests on. */

export type FailoverVerdict = "yes" | "no" | "cannot tell";

/** In the order in which they are shown. */
export const FAILOVER_CHECKS = {
  servers: "Servers",
  links: "Links",
  configuration: "Configuration",
  replicated: "What is replicated",
  counts: "Record counts",
  records: "Records by key",
} as const;

export interface FailoverEvidence {
  readonly check: keyof typeof FAILOVER_CHECKS;
  readonly verdict: FailoverVerdict;
  /** The server, link, topic or queue that it is about. */
  readonly subject: string;
  readonly message: string;
}

const WORST_FIRST: readonly FailoverVerdict[] = ["no", "cannot tell", "yes"];

/** One "no" settles it. No evidence at all is no "yes". */
export function verdictOf(evidence: readonly FailoverEvidence[]): FailoverVerdict {
  return WORST_FIRST.find((verdict) => evidence.some((each) => each.verdict === verdict)) ?? "cannot tell";
}

export function worstFirst(evidence: readonly FailoverEvidence[]): FailoverEvidence[] {
  const checks = Object.keys(FAILOVER_CHECKS);
  return evidence.toSorted(
    (a, b) =>
      WORST_FIRST.indexOf(a.verdict) - WORST_FIRST.indexOf(b.verdict) ||
      checks.indexOf(a.check) - checks.indexOf(b.check),
  );
}
