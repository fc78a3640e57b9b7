import { z } from "zod";
import { call, watch, type CallSpec } from "./rpc.ts";

export type JobKind =
  "publish" | "delete" | "restore" | "settle" | "export" | "compare" | "search" | "read" | "watch" | "admin" | "repair";

export interface JobProgress {
  readonly done: number;
  /** Absent while the size of the work is not known. */
  readonly total?: number;
  /** What `done` counts, in the plural: "rows", "messages". */
  readonly unit: string;
  /** The part of the work that is under way, such as "Saving a copy". */
  readonly step?: string;
  /** Set while the job cannot go on by itself. It completes "Waiting for …". */
  readonly waitingFor?: string;
}

/** How far a job got, in a sentence for the operator. */
export interface JobEnding {
  /** `unknown` is for a write that may or may not have happened, which "failed" would invite doing again. */
  readonly state: "done" | "stopped" | "failed" | "unknown";
  readonly summary: string;
  /** A file that the job wrote, which the window offers to show. */
  readonly path?: string;
}

export type JobPhase = { readonly state: "running" | "stopping" } | JobEnding;

export interface JobStatus {
  readonly id: string;
  readonly kind: JobKind;
  readonly title: string;
  readonly phase: JobPhase;
  readonly progress?: JobProgress;
  /** Units a second, since the current step began. */
  readonly perSecond?: number;
  /** It ended with no tab left to show its result, so it stays listed whatever its kind. */
  readonly isOrphan?: boolean;
}

export const jobId = z.string().min(1).max(200);

/**
 * A call that starts a job, and follows it to its result. Unlike with any other call, aborting it ends only the
 * following: the job goes on until `job.stop`. The caller may choose the job's id, so that it can stop it at once.
 */
export function job<Result>() {
  return <Shape extends z.ZodRawShape>(args: z.ZodObject<Shape>) => {
    const withId = args.extend({ jobId: jobId.optional() });
    return call<Result, JobStatus>()(withId) satisfies CallSpec;
  };
}

export const jobCalls = {
  /** All jobs that run, and those whose result is kept and was not dismissed, oldest first. */
  "jobs.list": watch<readonly JobStatus[]>()(z.object({})),
  /** The job still ends with a result, which says how far it got. */
  "job.stop": call()(z.object({ jobId })),
  "job.dismiss": call()(z.object({ jobId })),
};
