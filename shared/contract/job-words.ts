import { formatCount } from "../base/format.ts";
import type { JobEnding, JobKind, JobPhase, JobStatus } from "./jobs.ts";

interface JobTraits {
  /** The result stays listed until it is dismissed. Otherwise only whoever started the job learns how it ended. */
  readonly keepsResult: boolean;
  /** Stopping it leaves a server or a file half done, so quitting asks first. */
  readonly writes: boolean;
}

export const JOB_TRAITS: Readonly<Record<JobKind, JobTraits>> = {
  publish: { keepsResult: true, writes: true },
  delete: { keepsResult: true, writes: true },
  restore: { keepsResult: true, writes: true },
  settle: { keepsResult: true, writes: true },
  repair: { keepsResult: true, writes: true },
  admin: { keepsResult: true, writes: true },
  export: { keepsResult: true, writes: true },
  compare: { keepsResult: true, writes: false },
  search: { keepsResult: false, writes: false },
  read: { keepsResult: false, writes: false },
  watch: { keepsResult: false, writes: false },
};

export function hasEnded(phase: JobPhase): phase is JobEnding {
  return phase.state !== "running" && phase.state !== "stopping";
}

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
