import { setTimeout as sleep } from "node:timers/promises";
import type { RowSource } from "../../table/row-source.ts";

/** Looking again gets at most one part in this many of the engine's time. */
const LOOK_SHARE = 5;

/** Runs `look` at once, and again after the rows have changed, until the signal aborts. */
export async function followTable(
  rows: Pick<RowSource, "onChange">,
  minWaitMs: number,
  signal: AbortSignal,
  look: () => Promise<void>,
): Promise<void> {
  let hasChanged = true;
  const stop = rows.onChange(() => (hasChanged = true));
  try {
    while (!signal.aborted) {
      const startMs = performance.now();
      if (hasChanged) {
        hasChanged = false;
        await look();
      }
      const waitMs = Math.max(minWaitMs, (performance.now() - startMs) * (LOOK_SHARE - 1));
      await sleep(waitMs, undefined, { signal }).catch(() => undefined);
    }
  } finally {
    stop();
  }
}
