import { formatDuration } from "../../../../shared/base/time.ts";
import { SEVERITIES } from "../../../../shared/contract/health.ts";
import { alertOf, type Alert } from "./alert.ts";

/** How long a thing that flaps must stay as it is, before that is believed. */
export const STEADY_MS = 5 * 60_000;
/** Once may be chance, or a repair that did not hold. */
const RETURNS_OF_A_FLAPPER = 2;
const LOOK_AGAIN_MS = 1000;
const URGENCY = { cleared: 0, unchecked: 1, raised: 2 } as const;

/** An alert, with what its source knows of how far to trust it. */
export interface AlertChange {
  readonly alert: Alert;
  /** The same for every change of one problem or watch. */
  readonly key: string;
  /** How long it must last to be posted, if it is less urgent than the last post. */
  readonly settleMs: number;
  /** Whether a `cleared` can still be seen to be true, for a source that may lose sight of it with no change. */
  readonly isStillOver?: () => boolean;
}

interface Thread {
  posted: Alert;
  latest: AlertChange;
  changedMs: number;
  returns: number;
  isCalledFlapping: boolean;
  /** Runs while the latest change is held back. */
  hold?: NodeJS.Timeout;
}

/**
 * Turns every change into the few that are worth a post. Worse news goes at once and better news only once it has
 * lasted, so the last post never makes things look better than they are.
 */
export class Damper {
  readonly #threads = new Map<string, Thread>();

  constructor(private readonly post: (alert: Alert) => void) {}

  take(change: AlertChange): void {
    const { alert, key } = change;
    const thread = this.#threads.get(key);
    if (!thread) return this.#begin(change);
    const before = thread.latest.alert;
    if (Date.now() - thread.changedMs >= STEADY_MS) Object.assign(thread, { returns: 0, isCalledFlapping: false });
    Object.assign(thread, { latest: change, changedMs: Date.now() });
    if (URGENCY[alert.state] > URGENCY[before.state]) thread.returns++;

    const isFlapping = thread.returns >= RETURNS_OF_A_FLAPPER;
    if (URGENCY[alert.state] < URGENCY[thread.posted.state]) {
      if (!thread.hold) this.#holdBack(thread, isFlapping ? STEADY_MS : change.settleMs);
      return;
    }
    this.#release(thread);
    if (isFlapping && before.state === "cleared" && !thread.isCalledFlapping) {
      thread.isCalledFlapping = true;
      const note = `This comes and goes, so its end is posted only once that has lasted ${formatDuration(STEADY_MS)}.`;
      this.#send(thread, { ...alert, message: `${alert.message} ${note}` });
    } else if (isWorse(alert, thread.posted)) this.#send(thread, alert);
  }

  /** What is still held back would otherwise stay raised for good, with nobody watching it. */
  stop(): void {
    for (const thread of this.#threads.values()) {
      if (!thread.hold) continue;
      this.#release(thread);
      const { time: _time, ...latest } = thread.latest.alert;
      const message = `Ammeter stopped before it could tell whether this lasts. ${latest.message}`;
      this.#send(thread, alertOf({ ...latest, state: "unchecked", message }));
    }
  }

  #begin(change: AlertChange): void {
    const { alert, key } = change;
    this.#threads.set(key, {
      posted: alert,
      latest: change,
      changedMs: Date.now(),
      returns: 0,
      isCalledFlapping: false,
    });
    this.post(alert);
  }

  #holdBack(thread: Thread, waitMs: number): void {
    const end = (): void => {
      const { alert, isStillOver } = thread.latest;
      // Time that was spent out of sight does not count towards an end.
      const isEarly = alert.state === "cleared" && Date.now() - thread.changedMs < waitMs;
      if (isEarly || isStillOver?.() === false) {
        thread.hold = setTimeout(end, LOOK_AGAIN_MS).unref();
        return;
      }
      this.#release(thread);
      this.#send(thread, alert);
      if (alert.state === "cleared") this.#forgetLater(thread);
    };
    if (waitMs === 0) end();
    else thread.hold = setTimeout(end, waitMs).unref();
  }

  #release(thread: Thread): void {
    clearTimeout(thread.hold);
    thread.hold = undefined;
  }

  /** Clients come and go under ever new names. */
  #forgetLater(thread: Thread): void {
    const { latest } = thread;
    setTimeout(() => thread.latest === latest && this.#threads.delete(latest.key), STEADY_MS).unref();
  }

  #send(thread: Thread, alert: Alert): void {
    // A server may have got its name meanwhile, and the end of a problem must match its start.
    const { server } = thread.posted.state === "cleared" ? alert : thread.posted;
    thread.posted = { ...alert, server };
    this.post(thread.posted);
  }
}

function isWorse(alert: Alert, posted: Alert): boolean {
  if (alert.state !== posted.state) return URGENCY[alert.state] > URGENCY[posted.state];
  return alert.severity === SEVERITIES.danger && posted.severity !== SEVERITIES.danger;
}
