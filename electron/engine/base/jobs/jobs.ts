import { AmmeterError } from "../../../../shared/base/errors.ts";
import { BRIEF_JOB_MS, keepsResult } from "../../../../shared/contract/job-words.ts";
import type { JobStatus } from "../../../../shared/contract/jobs.ts";
import type { CallContext } from "../../../../shared/contract/rpc.ts";
import { Listeners } from "../listeners.ts";
import { unlessAborted } from "../unless-aborted.ts";
import { Job, type JobSpec } from "./job.ts";

/** Results stay until they are dismissed. Past this many, the oldest go. */
const MAX_ENDED_JOBS = 100;

/** The engine's jobs. They belong to no tab and to no call, so only Stop or quitting ends one early. */
export class Jobs {
  readonly changes = new Listeners();
  readonly #jobs = new Map<string, Job>();
  readonly #lasting = new WeakSet<Job>();

  get statuses(): JobStatus[] {
    return [...this.#jobs.values()].map((job) => job.status);
  }

  /** The titles of the jobs that quitting would leave half done. */
  get unfinishedJobs(): string[] {
    const running = [...this.#jobs.values()].filter(
      (job) => job.isRunning && (keepsResult(job.status) || this.#lasting.has(job)),
    );
    return running.map((job) => job.status.title);
  }

  /** Refuses the id of a job that runs, so that a call that is made twice does its work once. */
  start<Result>(spec: JobSpec<Result>, id?: string): Job<Result> {
    if (id !== undefined && this.#jobs.get(id)?.isRunning) {
      throw new AmmeterError("misuse", `"${spec.title}" is already under way.`);
    }
    if (id !== undefined) this.dismiss(id);
    const job = new Job(spec, id);
    this.#jobs.set(job.id, job);
    job.changes.add(() => this.changes.emit());
    void job.ended.then(() => this.#tidyAfter(job));
    // A watch runs for good, and starts again with the app.
    if (!keepsResult(job.status) && job.kind !== "watch") this.#noteIfLasting(job);
    this.changes.emit();
    return job;
  }

  /** Answers a `job` call of the contract: starts the job, and passes on its status while the caller listens. */
  answer<Result>(spec: JobSpec<Result>, id: string | undefined, caller: CallContext<JobStatus>): Promise<Result> {
    return follow(this.start(spec, id), caller);
  }

  stop(id: string): void {
    this.#jobs.get(id)?.stop();
  }

  /** A job that still runs stays. */
  dismiss(id: string): void {
    const job = this.#jobs.get(id);
    if (!job || job.isRunning) return;
    this.#jobs.delete(id);
    job.dismiss();
    this.changes.emit();
  }

  /** Resolves once each job has ended, and so has logged how far it got. */
  async stopAll(): Promise<void> {
    const jobs = [...this.#jobs.values()];
    for (const job of jobs) job.stop();
    await Promise.all(jobs.map((job) => job.ended));
  }

  #noteIfLasting(job: Job): void {
    const timer = setTimeout(() => {
      this.#lasting.add(job);
      this.changes.emit();
    }, BRIEF_JOB_MS).unref();
    void job.ended.then(() => clearTimeout(timer));
  }

  #tidyAfter(last: Job): void {
    if (!keepsResult(last.status)) this.dismiss(last.id);
    const ended = [...this.#jobs.values()].filter((job) => !job.isRunning);
    for (const job of ended.slice(0, -MAX_ENDED_JOBS)) this.dismiss(job.id);
  }
}

/** Passes on a job's status, and then its result. A caller that goes away leaves the job running. */
export function follow<Result>(job: Job<Result>, caller: CallContext<JobStatus>): Promise<Result> {
  caller.update(job.status);
  job.changes.add(caller.update, caller.signal);
  return unlessAborted(job.result, caller.signal);
}
