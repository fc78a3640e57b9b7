import { formatCount } from "../base/format.ts";
import type { JobEnding, JobKind, JobPhase, JobStatus } from "./jobs.ts";

interface JobTraits {
  /**
   * The result stays listed until it is dismissed. Otherwise the job only feeds a tab or a watch, and only they learn
   * how it ended.
   */
  readonly keepsResult: boolean;
}

/** A job that keeps no result is neither shown nor asked about on quitting until it has run for this long. */
export const BRIEF_JOB_MS = 1000;

const JOB_TRAITS: Readonly<Record<JobKind, JobTraits>> = {
  publish: { keepsResult: true },
  delete: { keepsResult: true },
  restore: { keepsResult: true },
  settle: { keepsResult: true },
  repair: { keepsResult: true },
  admin: { keepsResult: true },
  export: { keepsResult: true },
  compare: { keepsResult: true },
  search: { keepsResult: false },
  read: { keepsResult: false },
  watch: { keepsResult: false },
};

export function keepsResult({ kind, isOrphan }: JobStatus): boolean {
  return JOB_TRAITS[kind].keepsResult || isOrphan === true;
}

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
