import { useRef, useState } from "react";
import type { EngineCalls } from "../../shared/contract/index.ts";
import type { JobStatus } from "../../shared/contract/jobs.ts";
import type { ArgsOf, ResultOf, UpdateOf } from "../../shared/contract/rpc.ts";
import { engine } from "./ipc.ts";

/** The calls of the contract that start a job. */
export type JobName = {
  [Name in keyof EngineCalls]: [JobStatus] extends [UpdateOf<EngineCalls[Name]>] ? Name : never;
}[keyof EngineCalls];

export interface JobControl<Name extends JobName> {
  /** Set while the job runs, from its first word. */
  readonly status?: JobStatus;
  readonly isRunning: boolean;
  /** Resolves with the result. While a job runs it starts no second one, and resolves with undefined. */
  readonly start: (args: ArgsOf<EngineCalls[Name]>) => Promise<ResultOf<EngineCalls[Name]> | undefined>;
  readonly stop: () => void;
}

/**
 * For a dialog that hands its work to the jobs bar and closes. Resolves once the engine has started the job, and
 * rejects if it refuses to. `result` settles when the job ends.
 */
export function startJob<Name extends JobName>(
  name: Name,
  args: ArgsOf<EngineCalls[Name]>,
): Promise<{ readonly result: Promise<ResultOf<EngineCalls[Name]>> }> {
  return new Promise((resolve, reject) => {
    const result = engine.call(name, args, { onUpdate: () => resolve({ result }) });
    result.catch(reject);
  });
}

/** Starts a job and follows it. The job belongs to the engine, so it goes on when the component is gone. */
export function useJob<Name extends JobName>(name: Name): JobControl<Name> {
  // A ref, because the second click of a double click comes before the next render.
  const runningId = useRef<string>(undefined);
  const [state, setState] = useState<{ isRunning: boolean; status?: JobStatus }>({ isRunning: false });

  const start: JobControl<Name>["start"] = async (args) => {
    if (runningId.current !== undefined) return undefined;
    const jobId = (runningId.current = crypto.randomUUID());
    setState({ isRunning: true });
    try {
      const onUpdate = (status: unknown): void => setState({ isRunning: true, status: status as JobStatus });
      return await engine.call(name, { ...(args as object), jobId } as typeof args, { onUpdate });
    } finally {
      runningId.current = undefined;
      setState({ isRunning: false });
    }
  };
  const stop = (): void => {
    if (runningId.current !== undefined) void engine.call("job.stop", { jobId: runningId.current });
  };
  return { ...state, start, stop };
}
