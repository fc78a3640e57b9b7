import { messageOf } from "../../../../../shared/base/errors.ts";
import type { Outcome } from "../../../../../shared/contract/writes.ts";
import type { WriteControl } from "../control.ts";

/** How far one bulk publish has got. */
export class Tally {
  sent = 0;
  #refused = 0;
  /** The first thing that went wrong. */
  #problem: string | undefined;
  readonly #failed = new AbortController();
  #lastAccepted: Promise<void> | undefined;
  /** Aborts at Stop or at the first problem. The rest of the input is then not sent. */
  readonly halted: AbortSignal;

  constructor(readonly control: WriteControl) {
    this.halted = control.signal ? AbortSignal.any([control.signal, this.#failed.signal]) : this.#failed.signal;
  }

  /** Counts a message that was handed to the client. `accepted` is the promise that the client gave for it. */
  noteSent(accepted: Promise<void>): void {
    this.sent++;
    // Runs of publishes share one promise.
    if (accepted === this.#lastAccepted) return;
    this.#lastAccepted = accepted;
    accepted.catch((error: unknown) => this.noteProblem(messageOf(error)));
  }

  noteRefusal(detail: string): void {
    this.#refused++;
    this.noteProblem(detail);
  }

  noteProblem(detail: string): void {
    this.#problem ??= detail;
    this.#failed.abort();
  }

  report(waitingFor?: string): void {
    this.control.onProgress?.(this.sent, waitingFor);
  }

  /** How many the server has accepted, if it has answered for this many. */
  acceptedOf(answered: number): number {
    return Math.max(0, answered - this.#refused);
  }

  get problem(): string | undefined {
    return this.#problem;
  }

  /** The outcome once the server has answered for all that was sent. */
  answeredOutcome(): Outcome {
    const count = this.acceptedOf(this.sent);
    if (this.#problem === undefined) return { status: "confirmed", count };
    return { status: "refused", count, detail: this.#problem };
  }
}
