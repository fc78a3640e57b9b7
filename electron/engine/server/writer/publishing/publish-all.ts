import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../../../../../shared/base/errors.ts";
import type { Outcome } from "../../../../../shared/contract/writes.ts";
import { forEachBatch, type Batches } from "../control.ts";
import { asStopped } from "../outcomes.ts";
import type { Outgoing } from "./message.ts";
import type { Tally } from "./tally.ts";

/**
 * After Stop, the server has this long to answer for what was sent, and the rest is unknown.
 * It is less than quitting waits for a job, so that the outcome is still logged.
 */
const STOP_PATIENCE_MS = 1000;
/** Lateness up to this is made up for. A longer pause in the input earns no burst. */
const MAX_CATCH_UP_MS = 100;

/** Takes the messages of a bulk publish to the server, and learns what became of them: straight, or through a store. */
export interface Carrier {
  /** Sends one message and counts it. Returns what must be awaited before the next, if anything. */
  send(message: Outgoing): Promise<unknown> | undefined;
  /** Resolves once the server has answered for all that was sent, and rejects if it cannot. */
  finish(): Promise<void>;
  /** What is known by now. `why` says what ended the wait, if something did. */
  outcome(why?: string): Outcome;
}

/** The one bulk publisher. It sends until the input ends, something fails or the operator stops it, and never throws. */
export async function publishAll(
  carrier: Carrier,
  tally: Tally,
  batches: Batches<Outgoing>,
  perSecond?: number,
): Promise<Outcome> {
  const { signal: stop } = tally.control;
  let isWhole = false;
  const sendAndFinish = async (): Promise<undefined> => {
    try {
      isWhole = await sendPaced(carrier, tally, batches, perSecond);
    } catch (error) {
      tally.noteProblem(messageOf(error));
    }
    await carrier.finish();
  };
  const ended = new AbortController();
  const why = await Promise.race([sendAndFinish().catch(messageOf), patienceAfter(stop, ended.signal)]);
  ended.abort();
  const outcome = carrier.outcome(why);
  return stop?.aborted && !isWhole ? asStopped(outcome) : outcome;
}

/** Resolves to whether all of the input was sent. */
function sendPaced(carrier: Carrier, tally: Tally, batches: Batches<Outgoing>, perSecond?: number): Promise<boolean> {
  const { halted } = tally;
  let dueMs = -Infinity;
  const waitForTurn = async (intervalMs: number): Promise<void> => {
    const nowMs = performance.now();
    if (dueMs < nowMs - MAX_CATCH_UP_MS) dueMs = nowMs;
    if (dueMs > nowMs) {
      tally.report();
      await sleep(dueMs - nowMs, undefined, { signal: halted }).catch(() => {});
    }
    dueMs += intervalMs;
  };
  return forEachBatch(batches, halted, async (batch) => {
    for (const message of batch) {
      if (perSecond) await waitForTurn(1000 / perSecond);
      if (halted.aborted) return false;
      await carrier.send(message);
    }
    tally.report();
    return true;
  });
}

function patienceAfter(stop: AbortSignal | undefined, ended: AbortSignal): Promise<string> {
  return new Promise((resolve) => {
    const startClock = (): void => {
      const timer = setTimeout(resolve, STOP_PATIENCE_MS, "The server had not answered when this was stopped.");
      ended.addEventListener("abort", () => clearTimeout(timer));
    };
    if (stop?.aborted) startClock();
    else stop?.addEventListener("abort", startClock, { signal: ended });
  });
}
