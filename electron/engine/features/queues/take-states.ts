// What the State column of Take says.
import { returnCanExpire } from "../../../../shared/amps/queue-limits.ts";
import type { QueueSettings } from "../../../../shared/amps/statistics.ts";
import type { Cell } from "../../../../shared/contract/table.ts";
import { QUALIFIER_WORDS, type Outcome } from "../../../../shared/contract/writes.ts";
import { SETTLEMENT_WORDS, type Settlement } from "./settle-jobs.ts";

const MAY_HAVE_EXPIRED = "Giving up a lease expires a message that has reached MaxDeliveries.";

export function stateCell(text: string, tone: Cell["tone"], note?: string): Cell {
  return { kind: "string", text, tone, note };
}

export const LEFT_THE_QUEUE = stateCell("left the queue", "warn", "It was acked or expired from elsewhere.");

export function arrivalState(settings: QueueSettings | undefined, isUnasked: boolean): Cell {
  const held = settings?.semantics === "at-most-once" ? "taken" : "held";
  const note = settings ? undefined : "Without the admin interface, an ack from elsewhere would go unseen.";
  return isUnasked ? stateCell(`${held}; new arrival`, "warn", note) : stateCell(held, "ok", note);
}

export function confirmedState(settlement: Settlement, { qualifier, detail }: Outcome, settings?: QueueSettings): Cell {
  if (qualifier === "expired-by-return") return stateCell(QUALIFIER_WORDS[qualifier], "danger", detail);
  if (qualifier !== "returned-or-expired") return stateCell(SETTLEMENT_WORDS[settlement].done, "muted");
  // An at-most-once queue neither returns nor expires it.
  return stateCell(settings?.semantics ? QUALIFIER_WORDS[qualifier] : "no longer held", "warn", detail);
}

export function leaseRanOutState(settings: QueueSettings | undefined): Cell {
  return stateCell("lease ran out", "danger", returnCanExpire(settings) ? MAY_HAVE_EXPIRED : undefined);
}

export function linkLostState(settings: QueueSettings | undefined): Cell {
  if (!returnCanExpire(settings)) return stateCell("link lost", "danger");
  return stateCell("link lost; may have expired", "danger", MAY_HAVE_EXPIRED);
}
