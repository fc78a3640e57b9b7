import { setTimeout as sleep } from "node:timers/promises";
import { AmmeterError, messageOf } from "../../../../shared/base/errors.ts";
import { plural } from "../../../../shared/base/format.ts";
import { formatDuration } from "../../../../shared/base/time.ts";
import { alertOf, bodyOf, type Alert } from "./alert.ts";

export const MAX_WAITING_ALERTS = 10_000;
/** An alert that is refused this often is given up, so that it cannot hold back those behind it. */
export const MAX_REFUSALS = 5;
const BACK_OFF = { firstMs: 1000, mostMs: 60_000 };

/** Takes one alert's body, or rejects with a message that is fit to show. */
export type Recipient = (body: string, signal: AbortSignal) => Promise<void>;

/** The recipient was reached, and said no. */
export class Refusal extends AmmeterError {
  constructor(message: string) {
    super("alert-failed", message);
  }
}

/** Delivers alerts to one recipient, in order and one at a time, trying again with back-off. */
export class Courier {
  readonly #waiting: Alert[] = [];
  #dropped = 0;
  #isBusy = false;
  #idle = Promise.resolve();
  readonly #stopped = new AbortController();

  constructor(
    private readonly recipient: Recipient,
    /** Told of each failure, and of each success with nothing. */
    private readonly onOutcome: (failure?: string) => void,
    private readonly backOff = BACK_OFF,
  ) {}

  send(alert: Alert): void {
    // The first is under way, and the newest say most about how things are now.
    if (this.#waiting.push(alert) > MAX_WAITING_ALERTS) this.#dropped += this.#waiting.splice(1, 1).length;
    if (!this.#isBusy) this.#idle = this.#run();
  }

  /** Gives what is waiting a last moment. Resolves to the number of alerts that were not delivered. */
  async stop(graceMs = 0): Promise<number> {
    const timer = setTimeout(() => this.#stopped.abort(), graceMs);
    await this.#idle;
    clearTimeout(timer);
    this.#stopped.abort();
    return this.#waiting.length + this.#dropped;
  }

  /** Stops at once, and gives the alerts that were not delivered. */
  handOver(): readonly Alert[] {
    this.#stopped.abort();
    return [...this.#waiting];
  }

  async #run(): Promise<void> {
    const { signal } = this.#stopped;
    this.#isBusy = true;
    while (this.#waiting.length > 0 && !signal.aborted) {
      if (!(await this.#deliver(this.#waiting[0], signal))) break;
      this.#waiting.shift();
      if (this.#dropped === 0) continue;
      const message = `${plural(this.#dropped, "alert")} could not be kept while none could be delivered.`;
      this.#waiting.unshift(
        alertOf({ state: "unchecked", server: "Ammeter", kind: "dropped", subject: "alerts", message }),
      );
      this.#dropped = 0;
    }
    this.#isBusy = false;
  }

  /** Resolves to false if it was stopped first. */
  async #deliver(alert: Alert, signal: AbortSignal): Promise<boolean> {
    let refusals = 0;
    for (let waitMs = this.backOff.firstMs; !signal.aborted; waitMs = Math.min(2 * waitMs, this.backOff.mostMs)) {
      try {
        await this.recipient(bodyOf(alert), signal);
        this.onOutcome();
        return true;
      } catch (error) {
        if (signal.aborted) break;
        if (error instanceof Refusal && ++refusals === MAX_REFUSALS) {
          this.onOutcome(`${messageOf(error)} The alert of ${alert.time} was given up after ${MAX_REFUSALS} refusals.`);
          return true;
        }
        this.onOutcome(`${messageOf(error)} Trying again in ${formatDuration(waitMs)}.`);
      }
      await sleep(waitMs, undefined, { signal, ref: false }).catch(() => undefined);
    }
    return false;
  }
}
