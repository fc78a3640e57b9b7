import { AmmeterError, cancelledError, toFailure } from "../../../../shared/base/errors.ts";
import { hasEnded } from "../../../../shared/contract/job-words.ts";
import type { JobEnding, JobKind, JobPhase, JobProgress, JobStatus } from "../../../../shared/contract/jobs.ts";
import { Listeners } from "../listeners.ts";
import { throttled } from "../throttle.ts";

/** A rate over less time than this is mostly noise. */
const MIN_RATE_MS = 500;

/** The `stoppedSummary` of a job whose file appears whole or not at all. */
export const NO_FILE_WRITTEN = "Stopped. No file was written.";

let jobsStarted = 0;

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
  /** What to say when Stop leaves no result. */
  readonly stoppedSummary?: string;
  /** For a job that feeds a tab, and can go on without it. It is asked once, as the job ends. */
  isOrphan?(): boolean;
}

/** For a loop that is too hot to report each turn. */
export function isWorthReporting(done: number): boolean {
  return done % 1024 === 0;
}

/** One run of a `JobSpec`, which starts at once. */
export class Job<Result = unknown> {
  readonly changes = new Listeners<JobStatus>();
  readonly result: Promise<Result>;
  /** Resolves when the job has ended in any way. */
  readonly ended: Promise<void>;
  /** Aborts when the job leaves the engine's list. What its result holds on to can then be freed. */
  readonly dismissed: AbortSignal;

  readonly #dismissal = new AbortController();
  readonly #stop = new AbortController();
  readonly #announceSoon = throttled(() => this.#announce());
  #phase: JobPhase = { state: "running" };
  #progress: JobProgress | undefined;
  #isOrphan = false;
  #stepStart = { atMs: performance.now(), done: 0 };

  constructor(
    private readonly spec: JobSpec<Result>,
    readonly id: string = `job-${++jobsStarted}`,
  ) {
    this.dismissed = this.#dismissal.signal;
    this.result = this.#run();
    this.ended = this.result.then(
      () => undefined,
      () => undefined,
    );
  }

  get isRunning(): boolean {
    return !hasEnded(this.#phase);
  }

  get kind(): JobKind {
    return this.spec.kind;
  }

  get status(): JobStatus {
    const { kind, title } = this.spec;
    const status = { id: this.id, kind, title, phase: this.#phase, progress: this.#progress, perSecond: this.#rate() };
    return this.#isOrphan ? { ...status, isOrphan: true } : status;
  }

  stop(): void {
    if (this.#phase.state !== "running") return;
    this.#enter({ state: "stopping" });
    this.#stop.abort();
  }

  dismiss(): void {
    this.#dismissal.abort();
  }

  async #run(): Promise<Result> {
    try {
      const result = await this.spec.run({ signal: this.#stop.signal, report: (progress) => this.#report(progress) });
      this.#enter(this.spec.ending(result));
      return result;
    } catch (error) {
      if (this.#stop.signal.aborted && isCancellation(error)) {
        this.#enter({ state: "stopped", summary: this.spec.stoppedSummary ?? "Stopped." });
        throw error instanceof AmmeterError ? error : cancelledError();
      }
      this.#enter({ state: "failed", summary: toFailure(error).message });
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
    if (hasEnded(phase)) this.#isOrphan = this.spec.isOrphan?.() ?? false;
    this.#announce();
  }

  #announce(): void {
    this.changes.emit(this.status);
  }
}

/** Node's own functions answer an aborted signal with an `AbortError`. */
function isCancellation(error: unknown): boolean {
  return toFailure(error).code === "cancelled" || (error instanceof Error && error.name === "AbortError");
}
