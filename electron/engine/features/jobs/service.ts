import type { jobCalls } from "../../../../shared/contract/jobs.ts";
import type { Handlers } from "../../../../shared/contract/rpc.ts";
import { sendOnChange } from "../../base/poll.ts";
import type { Engine } from "../../engine.ts";

export function jobService({ jobs }: Engine): Handlers<typeof jobCalls> {
  return {
    "jobs.list": (_args, caller) => sendOnChange(() => jobs.statuses, jobs.changes, caller),
    "job.stop": ({ jobId }) => jobs.stop(jobId),
    "job.dismiss": ({ jobId }) => jobs.dismiss(jobId),
  };
}
