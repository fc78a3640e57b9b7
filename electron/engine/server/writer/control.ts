import { toFailure } from "../../../../shared/base/errors.ts";
import type { JobProgress } from "../../../../shared/contract/jobs.ts";
import type { Outcome } from "../../../../shared/contract/writes.ts";
import type { JobContext } from "../../base/jobs/job.ts";
import { deferred } from "../../../amps/transport/deferred.ts";
import { unlessAborted } from "../../base/unless-aborted.ts";
import { asStopped } from "./outcomes.ts";

/**
 * After Stop, the server has this long to answer for what was sent, and the rest is unknown.
 * It is less than quitting waits for a job, so that the outcome is still logged.
 */
export const STOP_PATIENCE_MS = 1000;
/** A shorter wait for an answer is not worth a word. */
export const WAIT_NOTICE_MS = 250;
export const UNANSWERED_AT_STOP = "The server had not answered when this was stopped.";

/** How a write of many frames is followed and stopped. */
export interface WriteControl {
  /** Stops before the next frame. What was sent is still accounted for. */
  readonly signal?: AbortSignal;
  /** `waitingFor` is set while the server holds the write up. */
  readonly onProgress?: (done: number, waitingFor?: string) => void;
}

/** Makes a write one step of a job. */
export function asStep({ signal, report }: JobContext, step: Omit<JobProgress, "done">): WriteControl {
  report({ ...step, done: 0 });
  return { signal, onProgress: (done, waitingFor) => report({ ...step, done, waitingFor }) };
}

/** Resolves as `work` does, or to nothing if that is still under way a moment after `stop`. */
export async function unlessStopped<Result>(work: Promise<Result>, stop?: AbortSignal): Promise<Result | undefined> {
  const givenUp = deferred<undefined>();
  let timer: NodeJS.Timeout | undefined;
  const startClock = (): void => void (timer = setTimeout(givenUp.resolve, STOP_PATIENCE_MS, undefined));
  if (stop?.aborted) startClock();
  else stop?.addEventListener("abort", startClock);
  try {
    return await Promise.race([work, givenUp.promise]);
  } finally {
    clearTimeout(timer);
    stop?.removeEventListener("abort", startClock);
  }
}

/** Waits for the outcome of what was sent after `done` others. It says what it waits for, and Stop makes it unknown. */
export async function awaitAnswer(
  answer: Promise<Outcome>,
  { signal, onProgress }: WriteControl,
  done: number,
  waitingFor: string,
): Promise<Outcome> {
  const notice = setTimeout(() => onProgress?.(done, waitingFor), WAIT_NOTICE_MS);
  const outcome = await unlessStopped(answer, signal).finally(() => clearTimeout(notice));
  return outcome ?? asStopped({ status: "unknown", detail: UNANSWERED_AT_STOP });
}

export type Batches<Item> = AsyncIterable<readonly Item[]> | Iterable<readonly Item[]>;

/** What a write sends. It is asked for once the link is up, since only then is the message type certain. */
export type Input<Item> = (messageType: string) => Batches<Item>;

/**
 * Hands each batch to `take`, which returns whether it got through all of it. Resolves to whether the input was used
 * up. At `signal` it ends even while the input is silent, as a keyboard or a pipe can be.
 */
export async function forEachBatch<Item>(
  batches: Batches<Item>,
  signal: AbortSignal | undefined,
  take: (batch: readonly Item[]) => Promise<boolean>,
): Promise<boolean> {
  const iterator = (async function* () {
    yield* batches;
  })();
  try {
    while (!signal?.aborted) {
      const next = await (signal ? unlessAborted(iterator.next(), signal) : iterator.next());
      if (next.done) return true;
      if (!(await take(next.value))) return false;
    }
    return false;
  } catch (error) {
    if (signal?.aborted && toFailure(error).code === "cancelled") return false;
    throw error;
  } finally {
    // This closes a file. It is not awaited, since it waits its turn behind a read that may never end.
    iterator.return().catch(() => {});
  }
}
