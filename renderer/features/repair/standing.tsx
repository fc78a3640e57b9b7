import type { ReactNode } from "react";
import { formatCount } from "../../../shared/base/format.ts";
import { countLeft, describeRepairCounts } from "../../../shared/contract/repair-words.ts";
import type { RepairCounts, RepairState } from "../../../shared/contract/repair.ts";
import { Banner, type Status } from "../../ui/feedback.tsx";
import { OutcomeBanner } from "../../writes/outcome.tsx";

export type ListedState = Exclude<RepairState, { name: "planning" }>;

function describePlan({ planned, skipped, untouched }: RepairCounts): (string | false)[] {
  return [
    `${formatCount(planned)} to repair`,
    skipped > 0 && `${formatCount(skipped)} skipped`,
    untouched > 0 && `${formatCount(untouched)} untouched`,
  ];
}

export function statusOf({ name, summary: { counts } }: ListedState, hasRun: boolean): Status {
  const facts = [describeRepairCounts(counts)];
  if (name === "running") return { tone: "neutral", busy: true, state: "running", facts };
  if (name === "paused") return { tone: "warn", state: "paused", facts };
  if (!hasRun) return { tone: "neutral", state: "plan: nothing is sent yet", facts: describePlan(counts) };
  if (countLeft(counts) > 0) return { tone: counts.refused > 0 ? "danger" : "warn", state: "unfinished", facts };
  return { tone: counts.skipped > 0 ? "warn" : "ok", state: "finished", facts };
}

/** How the last run ended, or where a repair stands that was opened again. */
export function StandingBanner({
  state,
  hasRun,
}: {
  readonly state: ListedState;
  readonly hasRun: boolean;
}): ReactNode {
  if (state.name !== "ready") return null;
  const { last, failure, summary } = state;
  if (failure) return <Banner tone={failure.code === "cancelled" ? "warn" : "danger"}>{failure.message}</Banner>;
  if (last) {
    const hasSkipped = last.outcome.status === "confirmed" && last.counts.skipped > 0;
    return <OutcomeBanner outcome={last.outcome} tone={hasSkipped ? "warn" : undefined} />;
  }
  if (!hasRun || countLeft(summary.counts) === 0) return null;
  return (
    <Banner tone="warn">
      This repair is unfinished: {describeRepairCounts(summary.counts)}. Running the rest repeats nothing that was
      confirmed, and looks at what is unknown before it is sent again.
    </Banner>
  );
}
