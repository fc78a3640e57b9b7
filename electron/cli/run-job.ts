import { describeProgress } from "../../shared/contract/job-words.ts";
import { Job, type JobSpec } from "../engine/base/jobs/job.ts";
import { stopSignal, withProgress } from "./terminal.ts";

/** Runs a feature's job as a command. A terminal shows its progress, and Ctrl-C is its Stop. */
export async function runJob<Result>(spec: JobSpec<Result>): Promise<Result> {
  const signal = stopSignal();
  const job = new Job(spec);
  const stop = (): void => job.stop();
  if (signal.aborted) stop();
  signal.addEventListener("abort", stop);
  try {
    return await withProgress(
      () => describeProgress(job.status),
      () => job.result,
    );
  } finally {
    signal.removeEventListener("abort", stop);
  }
}
