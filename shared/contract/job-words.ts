import { formatCount } from "../base/format.ts";
import type { JobStatus } from "./jobs.ts";

/** A running job's progress as the window and the terminal both word it: "Sending: 19 of 100 messages, 40/s". */
export function describeProgress({ phase, progress, perSecond }: JobStatus): string {
  if (!progress) return phase.state === "stopping" ? "Stopping" : "Starting";
  const { done, total, unit, step, waitingFor } = progress;
  const label = phase.state === "stopping" ? "Stopping" : step;
  const amount = total === undefined ? formatCount(done) : `${formatCount(done)} of ${formatCount(total)}`;
  const counted = label ? `${label}: ${amount} ${unit}` : `${amount} ${unit}`;
  if (waitingFor) return `${counted}. Waiting for ${waitingFor}`;
  return perSecond ? `${counted}, ${formatCount(perSecond)}/s` : counted;
}
