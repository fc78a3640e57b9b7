import { useEffect, useState } from "react";
import { BRIEF_JOB_MS, hasEnded, keepsResult } from "../../../shared/contract/job-words.ts";
import type { JobStatus } from "../../../shared/contract/jobs.ts";
import { useWatch } from "../../platform/use-watch.ts";

/** The jobs worth the operator's eye: those that run before those that have ended, and the newest first. */
export function useShownJobs(): JobStatus[] {
  // Watches run for good, and have their own place in the top bar.
  const all = (useWatch("jobs.list", {}).value ?? []).filter(({ kind }) => kind !== "watch").toReversed();
  const running = all.filter(({ phase }) => !hasEnded(phase));
  const lasting = useLasting(running.map(({ id }) => id));
  return [
    ...running.filter((job) => keepsResult(job) || lasting.includes(job.id)),
    ...all.filter((job) => hasEnded(job.phase) && keepsResult(job)),
  ];
}

/** The ids as they were when they had last stood still for a moment. */
function useLasting(ids: readonly string[]): readonly string[] {
  const [lasting, setLasting] = useState<readonly string[]>([]);
  const json = JSON.stringify(ids);
  useEffect(() => {
    const timer = setTimeout(() => setLasting(JSON.parse(json) as string[]), BRIEF_JOB_MS);
    return () => clearTimeout(timer);
  }, [json]);
  return lasting;
}
