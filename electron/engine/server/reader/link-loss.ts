import { toFailure } from "../../../../shared/base/errors.ts";
import { SilenceError } from "../../../amps/transport/errors.ts";

const LINK_LOSSES = ["disconnected", "truncated", "not-sent", "timed-out", "closed"];

/** Whether the link failed, as opposed to the server refusing. */
export function isLinkLoss(error: unknown): boolean {
  return LINK_LOSSES.includes(toFailure(error).code);
}

/** How long a lost link had been silent before it was given up. */
export function silentMsBefore(error: unknown): number {
  if (error instanceof SilenceError) return error.silentMs;
  return error instanceof Error ? silentMsBefore(error.cause) : 0;
}
