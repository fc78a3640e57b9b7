import type { ViewQuery } from "../../../../shared/amps/view-query.ts";
import { formatCount } from "../../../../shared/base/format.ts";
import { formatIsoTime } from "../../../../shared/base/time.ts";
import type { Caveat } from "../../../../shared/contract/provenance.ts";
import type { ViewFacts, ViewPhase } from "../../../../shared/contract/views.ts";

/** Why a view's rows are not the whole truth. The table adds what it knows itself, such as dropped rows. */
export function viewCaveats(facts: ViewFacts, query: ViewQuery, isPretty: boolean): Caveat[] {
  const { phase, tail, outages, hasMergedDeltas } = facts;
  const caveats = phaseCaveats(phase);
  if (isPretty) {
    caveats.push({ kind: "pretty", text: "The rows were the server's pretty text, not the original bytes." });
  }
  if (tail && outages) {
    caveats.push({ kind: "gap", text: "The tail lacks what was published while it was not listening." });
  }
  if (!tail && query.topN > 0) {
    const text = `The view was one page of the result, from row ${formatCount(query.skipN + 1)}.`;
    caveats.push({ kind: "paged", text });
  }
  if (hasMergedDeltas) {
    const text = "The rows were merged from deltas, so one may show a field that its record had lost.";
    caveats.push({ kind: "inexact", text });
  }
  return caveats;
}

function phaseCaveats(phase: ViewPhase): Caveat[] {
  switch (phase.name) {
    case "live":
    case "snapshot":
      return [];
    case "waiting":
    case "loading":
      return [{ kind: "loading", text: "The view was still loading." }];
    case "asking":
      return [{ kind: "loading", text: "The view had not been loaded." }];
    case "stale":
      return [
        { kind: "stale", text: `The view was ${cut(phase)}stale since ${formatIsoTime(phase.since, "seconds")}.` },
      ];
    case "stopped":
      return [{ kind: "stale", text: `The view was ${cut(phase)}stopped at ${formatIsoTime(phase.at, "seconds")}.` }];
    case "failed":
      return [{ kind: "stale", text: `The view had failed. ${phase.failure.message}` }];
  }
}

function cut({ isCut }: { readonly isCut: boolean }): string {
  return isCut ? "incomplete and " : "";
}
