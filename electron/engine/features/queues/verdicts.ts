// A count of zero is no refusal: nothing says what a server counts for `cancel`, `expire` or a deferred ack.
import type { QueueSettings } from "../../../../shared/amps/statistics.ts";
import { returnCanExpire } from "../../../../shared/amps/queue-limits.ts";
import type { Outcome } from "../../../../shared/contract/writes.ts";
import { UNCOUNTED } from "../../server/writer/settle.ts";
import { isPresent, type Presence } from "./sighting.ts";

export interface QueueEvidence {
  readonly settings: QueueSettings | undefined;
  readonly before: Presence;
  readonly after: Presence;
  /** Its deliveries or returns are known to have reached the queue's limit. */
  readonly isAtLimit: boolean;
  /** Take held it. */
  readonly isOurs: boolean;
  /** It was delivered to us once more. */
  readonly cameAgain: boolean;
}

const DONE: Outcome = { status: "confirmed", count: 1 };
const GONE_ALREADY: Outcome = {
  status: "refused",
  qualifier: "gone-already",
  count: 0,
  detail: "The server counted nothing, and the queue does not hold this message.",
};

const LEFT_SOMEHOW: Outcome = {
  status: "unknown",
  detail: "The server accepted it but counted nothing. The message has left the queue, by this or through a consumer.",
};
const LEASE_ENDED_SOMEHOW: Outcome = {
  status: "unknown",
  detail:
    "The server accepted it but counted nothing. The message is in the queue, and its lease has ended, by this or by itself.",
};

function stillQueued(why: string): Outcome {
  return { status: "refused", qualifier: "still-queued", count: 0, detail: `The server counted nothing, and ${why}.` };
}

function keptForHolder({ settings, after }: QueueEvidence): Outcome {
  if (after.kind !== "leased") return stillQueued("the message is available");
  const rule = settings?.leasing === "strict" ? ": strict leasing keeps it for its holder" : "";
  return stillQueued(`the message is leased to ${after.holder}${rule}`);
}

/** For an ack or an expiry that the server accepted with a count of zero. */
export function judgeUncountedRemoval(action: "ack" | "expire", evidence: QueueEvidence): Outcome {
  const { before, after } = evidence;
  if (isPresent(after)) return keptForHolder(evidence);
  if (after.kind === "unseen") return UNCOUNTED;
  // An ack that removes a message is counted, so this one found none.
  if (action === "ack" || before.kind === "gone") return GONE_ALREADY;
  return LEFT_SOMEHOW;
}

/** For a return that the server accepted with a count of zero. */
export function judgeUncountedReturn(evidence: QueueEvidence): Outcome {
  const { settings, before, after, cameAgain, isOurs } = evidence;
  if (before.kind === "gone") return GONE_ALREADY;
  if (before.kind === "available" && isPresent(after)) {
    return stillQueued("the message was not leased, so there was nothing to return");
  }
  if (after.kind === "gone") return LEFT_SOMEHOW;
  if (before.kind !== "leased") return UNCOUNTED;
  if (cameAgain || after.kind === "available" || isNewLease(before, after)) {
    // Our own lease without a time limit does not end by itself, as another's can.
    return isOurs && settings && !settings.leasePeriodMs ? DONE : LEASE_ENDED_SOMEHOW;
  }
  return after.kind === "leased" && settings?.leasing === "strict" && !isOurs ? keptForHolder(evidence) : UNCOUNTED;
}

export function isNewLease(before: Presence, after: Presence): boolean {
  if (before.kind !== "leased" || after.kind !== "leased" || before.holder === undefined) return false;
  return after.holder !== before.holder || (after.leasedSeconds ?? Infinity) < (before.leasedSeconds ?? 0);
}

/** For a lease that is known to have been given up, which may have expired its message. */
export function judgeReturn(returned: Outcome, { settings, after, isAtLimit, cameAgain }: QueueEvidence): Outcome {
  if (!returnCanExpire(settings) || cameAgain || after.kind === "available") return returned;
  if (isAtLimit) {
    const sequel = settings?.deadLetterTopic ? ` Expired messages go to ${settings.deadLetterTopic}.` : "";
    const detail = `The return reached MaxDeliveries or MaxCancels, so the server expired the message.${sequel}`;
    return { ...returned, qualifier: "expired-by-return", detail };
  }
  if (after.kind === "leased") return returned;
  const detail =
    after.kind === "gone"
      ? "The message has left the queue: it expired at MaxDeliveries or MaxCancels, or someone else has acked it."
      : "The message was not seen in the queue afterwards, so it may have expired at MaxDeliveries or MaxCancels.";
  return { ...returned, qualifier: "returned-or-expired", detail };
}
