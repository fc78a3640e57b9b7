import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../../../../../shared/base/errors.ts";
import type { Outcome } from "../../../../../shared/contract/writes.ts";
import { forEachBatch, UNANSWERED_AT_STOP, unlessStopped, type Batches } from "../control.ts";
import { asStopped } from "../outcomes.ts";
import type { Outgoing } from "./message.ts";
import type { Tally } from "./tally.ts";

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

export interface Pace {
  /** Messages a second; fractions are fine. */
  readonly perSecond?: number;
  /** Asks the input for its next batch only once the last is persisted, so that the input may let go of that one. */
  readonly persistsEachBatch?: boolean;
}

/** The one bulk publisher. It sends until the input ends, something fails or the operator stops it, and never throws. */
export async function publishAll(
  carrier: Carrier,
  tally: Tally,
  batches: Batches<Outgoing>,
  pace: Pace,
): Promise<Outcome> {
  const { signal: stop } = tally.control;
  let isWhole = false;
  const sendAndFinish = async (): Promise<string> => {
    try {
      isWhole = await sendPaced(carrier, tally, batches, pace);
    } catch (error) {
      tally.noteProblem(messageOf(error));
    }
    return carrier.finish().then(() => "", messageOf);
  };
  const why = await unlessStopped(sendAndFinish(), stop);
  const outcome = carrier.outcome(why ?? UNANSWERED_AT_STOP);
  return stop?.aborted && (!isWhole || why === undefined) ? asStopped(outcome) : outcome;
}

/** Resolves to whether all of the input was sent. */
function sendPaced(carrier: Carrier, tally: Tally, batches: Batches<Outgoing>, pace: Pace): Promise<boolean> {
  const { perSecond, persistsEachBatch } = pace;
  const { halted } = tally;
  let dueMs = -Infinity;
  let lastRoom: Promise<unknown> | undefined;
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
      const room = carrier.send(message);
      // Runs of messages share one promise, and awaiting it again would cost more than sending.
      if (room !== lastRoom) await (lastRoom = room);
    }
    if (persistsEachBatch) await carrier.finish();
    tally.report();
    return true;
  });
}
