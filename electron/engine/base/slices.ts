import { setImmediate as nextTurn } from "node:timers/promises";
import { cancelledError } from "../../../shared/base/errors.ts";

export interface LongWork {
  readonly signal?: AbortSignal;
  /** The share done, from 0 to 1. */
  readonly onProgress?: (share: number) => void;
}

/** Short enough that reads, heartbeats and Stop never wait long; long enough to get on under a flood. */
export const SLICE_MS = 12;
const MAX_STEPS_PER_CLOCK_READ = 256;

/** Calls `step` for 0 to `count - 1`, giving the thread back between slices. */
export async function inSlices(count: number, step: (index: number) => void, work: LongWork = {}): Promise<void> {
  let index = 0;
  while (index < count) {
    throwIfCancelled(work.signal);
    const started = performance.now();
    // Reading the clock costs as much as a cheap step, so it is read less often while steps stay cheap.
    let stride = 1;
    for (let now = started; index < count && now - started < SLICE_MS;) {
      const before = now;
      for (const end = Math.min(count, index + stride); index < end; index++) step(index);
      now = performance.now();
      stride = now - before < 0.2 ? Math.min(stride * 2, MAX_STEPS_PER_CLOCK_READ) : 1;
    }
    work.onProgress?.(index / count);
    if (index < count) await nextTurn();
  }
  throwIfCancelled(work.signal);
}

export function throwIfCancelled(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw cancelledError();
}
