import { randomUUID } from "node:crypto";
import { toFailure } from "../../../../shared/base/errors.ts";
import type { JobEnding, JobKind, JobPhase, JobProgress, JobStatus } from "../../../../shared/contract/jobs.ts";
import { Listeners } from "../listeners.ts";
import { throttled } from "../throttle.ts";

/** A rate over less time than this is mostly noise. */
const MIN_RATE_MS = 500;

export interface JobContext {
  /** Aborts on Stop. The work should then return how far it got, or throw if it has nothing to show. */
  readonly signal: AbortSignal;
  /** Cheap enough to call for each batch: listeners hear only the latest, a few times a second. */
  readonly report: (progress: JobProgress) => void;
}

/** Work that a feature offers. The window runs it through `Jobs`, and the command line through `runJob`. */
export interface JobSpec<Result> {
  readonly kind: JobKind;
  readonly title: string;
  run(context: JobContext): Promise<Result>;
  /** The result alone decides this: a job that was told to stop may have been done already. */
  ending(result: Result): JobEnding;
}

/** One run of a `JobSpec`, which starts at once. */
export class Job<Result = unknown> {
  readonly changes = new Listeners<JobStatus>();
  readonly result: Promise<Result>;
  /** Resolves when the job has ended in any way. */
  readonly ended: Promise<void>;

  readonly #stop = new AbortController();
  readonly #announceSoon = throttled(() => this.#announce());
  #phase: JobPhase = { state: "running" };
  #progress: JobProgress | undefined;
  #stepStart = { atMs: performance.now(), done: 0 };

  constructor(
    private readonly spec: JobSpec<Result>,
    readonly id: string = randomUUID(),
  ) {
    this.result = this.#run();
    this.ended = this.result.then(
      () => undefined,
      () => undefined,
    );
  }

  get isRunning(): boolean {
    return this.#phase.state === "running" || this.#phase.state === "stopping";
  }

  get status(): JobStatus {
    const { kind, title } = this.spec;
    return { id: this.id, kind, title, phase: this.#phase, progress: this.#progress, perSecond: this.#rate() };
  }

  stop(): void {
    if (this.#phase.state !== "running") return;
    this.#enter({ state: "stopping" });
    this.#stop.abort();
  }

  async #run(): Promise<Result> {
    try {
      const result = await this.spec.run({ signal: this.#stop.signal, report: (progress) => this.#report(progress) });
      this.#enter(this.spec.ending(result));
      return result;
    } catch (error) {
      const { code, message } = toFailure(error);
      const isStop = this.#stop.signal.aborted && code === "cancelled";
      this.#enter(isStop ? { state: "stopped", summary: "Stopped." } : { state: "failed", summary: message });
      throw error;
    }
  }

  #report(progress: JobProgress): void {
    if (!this.isRunning) return;
    if (progress.step !== this.#progress?.step) this.#stepStart = { atMs: performance.now(), done: progress.done };
    this.#progress = progress;
    this.#announceSoon();
  }

  #rate(): number | undefined {
    const elapsedMs = performance.now() - this.#stepStart.atMs;
    if (!this.isRunning || !this.#progress || elapsedMs < MIN_RATE_MS) return undefined;
    return Math.round(((this.#progress.done - this.#stepStart.done) * 1000) / elapsedMs);
  }

  #enter(phase: JobPhase): void {
    this.#phase = phase;
    this.#announce();
  }

  #announce(): void {
    this.changes.emit(this.status);
  }
}
