import type { WatchState, WatchStatus } from "../../../../shared/contract/watches.ts";

/** How long a condition must be over, or impossible to check, before the watch says so. */
export const SETTLE_MS = 3000;
/** However a figure flaps, one watch notifies of each kind of news at most this often. */
export const NOTIFY_EVERY_MS = 5 * 60_000;

export interface Observation {
  /** `not-yet` is too little to raise a watch, and no proof that what raised it is over. */
  readonly finding: "holds" | "does-not-hold" | "not-yet" | "cannot-tell";
  /** What was seen, or why nothing could be. */
  readonly detail: string;
}

export function found(holds: boolean, detail: string): Observation {
  return { finding: holds ? "holds" : "does-not-hold", detail };
}

export function cannotTell(why: string): Observation {
  return { finding: "cannot-tell", detail: why };
}

function stateFor({ finding }: Observation, timesRaised: number, stillHeld: boolean): WatchState {
  if (finding === "holds") return "raised";
  if (finding === "cannot-tell" || (finding === "not-yet" && stillHeld)) return "unchecked";
  return timesRaised > 0 ? "cleared" : "quiet";
}

/** Turns a stream of observations into few changes of state, and fewer notifications. */
export class Alarm {
  #status: WatchStatus | undefined;
  #pending: { state: WatchState; sinceMs: number } | undefined;
  /** The condition held when that was last known. */
  #held = false;
  /** The present state is news that has not been told, as when it came too soon after the same news. */
  #isUntold = false;
  readonly #notifiedMs = new Map<WatchState, number>();

  /** Gives the new status if anything has changed. */
  observe(observation: Observation, nowMs: number): WatchStatus | undefined {
    const { finding, detail } = observation;
    if (finding === "holds" || finding === "does-not-hold") this.#held = finding === "holds";
    const before = this.#status;
    const timesRaised = before?.timesRaised ?? 0;
    const state = stateFor(observation, timesRaised, this.#held);
    if (state === before?.state) {
      this.#pending = undefined;
      const notify = this.#takeTurn(state, nowMs);
      return detail === before.detail && !notify ? undefined : (this.#status = { ...before, detail, notify });
    }
    if (this.#pending?.state !== state) this.#pending = { state, sinceMs: nowMs };
    const { sinceMs } = this.#pending;
    const mustSettle = before !== undefined && state !== "raised" && before.state !== "unchecked";
    if (mustSettle && nowMs - sinceMs < SETTLE_MS) return undefined;

    // A watch that could not be checked from its start has lost nothing that the operator relied on.
    this.#isUntold = state === "raised" || (state === "unchecked" && before !== undefined);
    const notify = this.#takeTurn(state, nowMs);
    this.#pending = undefined;
    return (this.#status = { state, sinceMs, detail, timesRaised: timesRaised + Number(state === "raised"), notify });
  }

  #takeTurn(state: WatchState, nowMs: number): boolean {
    if (!this.#isUntold || nowMs - (this.#notifiedMs.get(state) ?? -Infinity) < NOTIFY_EVERY_MS) return false;
    this.#isUntold = false;
    this.#notifiedMs.set(state, nowMs);
    return true;
  }
}
