import { describeProgress } from "../../shared/contract/job-words.ts";
import { Job, type JobSpec } from "../engine/base/jobs/job.ts";
import { stopSignal, waitNoter, withProgress } from "./terminal.ts";

/** Runs a feature's job as a command. A terminal shows its progress, and Ctrl-C is its Stop. */
export async function runJob<Result>(spec: JobSpec<Result>): Promise<Result> {
  const signal = stopSignal();
  const job = new Job(spec);
  const stop = (): void => job.stop();
  if (signal.aborted) stop();
  signal.addEventListener("abort", stop);
  try {
    return await showProgress(job);
  } finally {
    signal.removeEventListener("abort", stop);
  }
}

/**
 * Runs a job that reads local input and prints as it goes. It has nothing to finish, so Ctrl-C or a closed pipe simply
 * ends the process. Progress is drawn only where it cannot garble what is being printed or typed.
 */
export function runPrintingJob<Result>(spec: JobSpec<Result>, input: "file" | "stdin"): Promise<Result> {
  const job = new Job(spec);
  return input === "file" && !process.stdout.isTTY ? showProgress(job) : job.result;
}

function showProgress<Result>(job: Job<Result>): Promise<Result> {
  if (!process.stderr.isTTY) {
    const noteWait = waitNoter();
    job.changes.add(({ progress }) => noteWait(job.isRunning ? progress?.waitingFor : undefined));
  }
  return withProgress(
    () => describeProgress(job.status),
    () => job.result,
  );
}
