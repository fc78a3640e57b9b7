import { plural } from "../../../../shared/base/format.ts";
import { countSentence } from "../../../../shared/contract/outcome-words.ts";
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
  const capitalized = `${done[0].toUpperCase()}${done.slice(1)}`;
  return {
    kind: "settle",
    title: `${verb} ${plural(total, "message")} ${where}`,
    stoppedSummary: NOTHING_SENT,
    run,
    ending: ({ outcome, items }) => {
      const counted = { ...outcome, count: countDone(items) };
      // "Returned 0 of 1" would deny a return that may well have happened.
      if (outcome.qualifier === "returned-or-expired") return endingOf(counted, () => "Returned or expired.");
      return endingOf(counted, () => countSentence(capitalized, "message", counted, items.length));
    },
  };
}

export function settlingStep(context: JobContext, settlement: Settlement, total: number): WriteControl {
  return asStep(context, { step: SETTLEMENT_WORDS[settlement].doing, unit: "messages", total });
}
