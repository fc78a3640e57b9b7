import type { JobSpec } from "../engine/base/jobs/job.ts";
import { runJob } from "./run-job.ts";
import { EXIT_INTERRUPTED, stopSignal } from "./terminal.ts";

/** Runs a job that writes. After Ctrl-C it still has a result to print, but the exit code says that it was cut short. */
export async function runWrite<Result>(spec: JobSpec<Result>): Promise<Result> {
  const result = await runJob(spec);
  if (stopSignal().aborted) process.exitCode = EXIT_INTERRUPTED;
  return result;
}
