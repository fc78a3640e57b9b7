import type { jobCalls } from "../../../../shared/contract/jobs.ts";
import { untilAborted, type Handlers } from "../../../../shared/contract/rpc.ts";
import { throttled } from "../../base/throttle.ts";
import type { Engine } from "../../engine.ts";

export function jobService({ jobs }: Engine): Handlers<typeof jobCalls> {
  return {
    "jobs.list"(_args, { signal, update }) {
      const send = throttled(() => update(jobs.statuses));
      jobs.changes.add(send, signal);
      send();
      return untilAborted(signal);
    },
    "job.stop": ({ jobId }) => jobs.stop(jobId),
    "job.dismiss": ({ jobId }) => jobs.dismiss(jobId),
  };
}
