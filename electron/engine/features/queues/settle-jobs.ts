import { formatCount, plural } from "../../../../shared/base/format.ts";
import type { JobEnding } from "../../../../shared/contract/jobs.ts";
import type { ActionResult, QueueAction } from "../../../../shared/contract/queues.ts";
import type { JobSpec } from "../../base/jobs/job.ts";
import { asStep } from "../../server/writer/control.ts";
import { endingOf } from "../../server/writer/outcomes.ts";
import type { MoveRequest, Settler, SettleRequest } from "../../server/writer/settle.ts";

/** What can become of a queue's message. */
export type Settlement = QueueAction | "move";

export const SETTLEMENT_WORDS: Record<Settlement, { verb: string; doing: string; done: string }> = {
  ack: { verb: "Ack", doing: "Acking", done: "acked" },
  cancel: { verb: "Return", doing: "Returning", done: "returned" },
  expire: { verb: "Expire", doing: "Expiring", done: "expired" },
  move: { verb: "Move", doing: "Moving", done: "moved" },
};

export function settleJob(settler: Settler, request: SettleRequest): JobSpec<ActionResult> {
  const { action, topic, bookmarks } = request;
  const { verb, doing } = SETTLEMENT_WORDS[action];
  const total = bookmarks.length;
  return {
    kind: "settle",
    title: `${verb} ${plural(total, "message")} of ${topic}`,
    run: (context) => settler.settle(request, asStep(context, { step: doing, unit: "messages", total })),
    ending: (result) => settleEnding(action, result),
  };
}

export interface MovePlan extends Omit<MoveRequest, "copies"> {
  readonly total: number;
  /** Some bodies may have to be read from the transaction log. */
  readonly readCopies: (signal: AbortSignal) => Promise<MoveRequest["copies"]>;
}

export function moveJob(settler: Settler, { from, to, total, readCopies }: MovePlan): JobSpec<ActionResult> {
  const { verb, doing } = SETTLEMENT_WORDS.move;
  return {
    kind: "settle",
    title: `${verb} ${plural(total, "message")} from ${from} to ${to}`,
    stoppedSummary: "Stopped before anything was moved.",
    async run(context) {
      const control = asStep(context, { step: doing, unit: "messages", total });
      return settler.move({ from, to, copies: await readCopies(context.signal) }, control);
    },
    ending: (result) => settleEnding("move", result),
  };
}

function settleEnding(settlement: Settlement, { outcome, items }: ActionResult): JobEnding {
  const count = items.filter(({ status }) => status === "confirmed").length;
  const told = `${formatCount(count)} of ${plural(items.length, "message")} ${SETTLEMENT_WORDS[settlement].done}.`;
  return endingOf({ ...outcome, count }, () => told);
}
