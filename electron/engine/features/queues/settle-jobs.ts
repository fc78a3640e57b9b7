import { formatCount, plural } from "../../../../shared/base/format.ts";
import { countDone, type ActionResult, type QueueAction } from "../../../../shared/contract/queues.ts";
import type { JobContext, JobSpec } from "../../base/jobs/job.ts";
import { asStep, type WriteControl } from "../../server/writer/control.ts";
import { endingOf } from "../../server/writer/outcomes.ts";

/** What can become of a queue's message. */
export type Settlement = QueueAction | "move";

export const SETTLEMENT_WORDS: Record<Settlement, { verb: string; doing: string; done: string }> = {
  ack: { verb: "Ack", doing: "Acking", done: "acked" },
  cancel: { verb: "Return", doing: "Returning", done: "returned" },
  expire: { verb: "Expire", doing: "Expiring", done: "expired" },
  move: { verb: "Move", doing: "Moving", done: "moved" },
};

export const NOTHING_SENT = "Stopped before anything was sent.";

/** The job that carries out one settlement. `where` ends its title: "of jobs". */
export function settlementJob(
  settlement: Settlement,
  total: number,
  where: string,
  run: JobSpec<ActionResult>["run"],
): JobSpec<ActionResult> {
  const { verb, done } = SETTLEMENT_WORDS[settlement];
  return {
    kind: "settle",
    title: `${verb} ${plural(total, "message")} ${where}`,
    stoppedSummary: NOTHING_SENT,
    run,
    ending: ({ outcome, items }) =>
      endingOf(
        { ...outcome, count: countDone(items) },
        (count) => `${formatCount(count)} of ${plural(items.length, "message")} ${done}.`,
      ),
  };
}

export function settlingStep(context: JobContext, settlement: Settlement, total: number): WriteControl {
  return asStep(context, { step: SETTLEMENT_WORDS[settlement].doing, unit: "messages", total });
}
