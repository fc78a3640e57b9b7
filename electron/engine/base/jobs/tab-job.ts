import type { JobStatus } from "../../../../shared/contract/jobs.ts";
import type { CallContext } from "../../../../shared/contract/rpc.ts";
import { Listeners } from "../listeners.ts";
import { sendOnChange } from "../poll.ts";
import type { JobSpec } from "./job.ts";
import type { Jobs } from "./jobs.ts";

interface TabView<Result, State> {
  /** Called before the job counts as ended, so that no state has the ending without the result. */
  readonly onResult: (result: Result) => void;
  readonly stateOf: (job: JobStatus) => State;
}

/**
 * Runs a job that only fills its caller's table, and so stops when the caller goes. The call stays open after the job
 * has ended, since the table lives as long as the call.
 */
export function runForTab<Result, State>(
  jobs: Jobs,
  spec: JobSpec<Result>,
  caller: CallContext<State>,
  { onResult, stateOf }: TabView<Result, State>,
): Promise<void> {
  caller.signal.throwIfAborted();
  const job = jobs.start<Result>({
    ...spec,
    async run(context) {
      const result = await spec.run(context);
      onResult(result);
      return result;
    },
  });
  const changes = new Listeners();
  job.changes.add(() => changes.emit());
  caller.signal.addEventListener("abort", () => job.stop());
  return sendOnChange(() => stateOf(job.status), changes, caller);
}
