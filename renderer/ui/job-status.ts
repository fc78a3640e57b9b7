import { describeProgress, hasEnded } from "../../shared/contract/job-words.ts";
import type { JobStatus } from "../../shared/contract/jobs.ts";
import type { Status } from "./feedback.tsx";

/** The status line of a table whose job has not run to its end. */
export function unfinishedStatus(job: JobStatus, doing: string): Status {
  const { phase } = job;
  if (!hasEnded(phase)) return { tone: "neutral", busy: true, state: doing, facts: [describeProgress(job)] };
  return { tone: phase.state === "failed" ? "danger" : "warn", state: phase.state, facts: ["not whole"] };
}
