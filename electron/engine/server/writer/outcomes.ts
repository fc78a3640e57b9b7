import { AmmeterError, messageOf, toFailure } from "../../../../shared/base/errors.ts";
import type { JobEnding } from "../../../../shared/contract/jobs.ts";
import type { Outcome } from "../../../../shared/contract/writes.ts";

/** The codes of errors that are raised before anything leaves this process. */
const NOT_SENT = new Set(["not-sent", "read-only", "misuse"]);

export function linkChanged(): AmmeterError {
  return new AmmeterError(
    "not-sent",
    "The link was lost after this was read, so nothing was sent. Read it again first.",
  );
}

/** For a failure that is known to have come before anything was sent. */
export function notSent(error: unknown): AmmeterError {
  return new AmmeterError("not-sent", messageOf(error), { cause: error });
}

/** Only the server's word, or certainty that nothing was sent, makes a refusal. All else is unknown. */
export function outcomeOfError(error: unknown): Outcome {
  const { code, message, reason } = toFailure(error);
  if (reason !== undefined || NOT_SENT.has(code)) return { status: "refused", detail: message };
  return { status: "unknown", detail: `${message} It may or may not have taken effect, and nothing was retried.` };
}

export function withRemark(outcome: Outcome, remark: string): Outcome {
  return { ...outcome, detail: outcome.detail ? `${outcome.detail} ${remark}` : remark };
}

/** A refusal alone would say that nothing happened. */
export function markingPartial(outcome: Outcome): Outcome {
  const isPartial = outcome.status === "refused" && Boolean(outcome.count) && !outcome.qualifier;
  return isPartial ? { ...outcome, qualifier: "partial" } : outcome;
}

/** Marks the outcome of the part that was sent before the operator stopped the rest. */
export function asStopped(outcome: Outcome): Outcome {
  if (outcome.qualifier === "stopped") return outcome;
  return { ...withRemark(outcome, "Stopped before the end."), qualifier: "stopped" };
}

/** Turns anything but a confirmed outcome into a failure that says which it is. */
export function requireConfirmed({ status, detail }: Outcome): void {
  if (status === "refused") throw new AmmeterError("refused", detail ?? "The write was refused.");
  if (status === "unknown") throw new AmmeterError("outcome-unknown", `The outcome is unknown. ${detail ?? ""}`);
}

/** How a job that writes has ended. `describeCount` words the count, if that is known: "Deleted 3 of 5 records." */
export function endingOf(outcome: Outcome, describeCount: (count: number) => string | undefined): JobEnding {
  const { status, count, detail, qualifier } = outcome;
  const sentences = [
    status === "unknown" && "The outcome is unknown.",
    count !== undefined && describeCount(count),
    detail,
  ];
  const summary = sentences.filter(Boolean).join(" ");
  if (status === "unknown") return { state: "unknown", summary };
  if (qualifier === "stopped") return { state: "stopped", summary };
  return { state: status === "confirmed" ? "done" : "failed", summary };
}
