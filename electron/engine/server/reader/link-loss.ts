import { toFailure } from "../../../../shared/base/errors.ts";

const LINK_LOSSES = ["disconnected", "truncated", "not-sent", "timed-out", "closed"];

/** Whether the link failed, as opposed to the server refusing. */
export function isLinkLoss(error: unknown): boolean {
  return LINK_LOSSES.includes(toFailure(error).code);
}
