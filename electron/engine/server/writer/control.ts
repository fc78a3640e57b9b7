import { toFailure } from "../../../../shared/base/errors.ts";
import type { JobProgress } from "../../../../shared/contract/jobs.ts";
import type { JobContext } from "../../base/jobs/job.ts";
import { unlessAborted } from "../../base/unless-aborted.ts";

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
