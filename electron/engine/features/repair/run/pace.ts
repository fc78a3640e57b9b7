import { setTimeout as sleep } from "node:timers/promises";
import { Listeners } from "../../../base/listeners.ts";
import { unlessAborted } from "../../../base/unless-aborted.ts";
import { RECORDS_PER_BATCH } from "../plans/planning.ts";

/** At a rate, a batch holds this long a share of it, so that its check is fresh and its burst is small. */
const BATCH_SECONDS = 0.1;

/** Holds a run between two batches. */
export class Pause {
  readonly changes = new Listeners();
  #isOn = false;

  get isOn(): boolean {
    return this.#isOn;
  }

  set(isOn: boolean): void {
    this.#isOn = isOn;
    this.changes.emit();
  }
}

/** Says when a run's next batch may start. */
export class BatchPacer {
  readonly batchSize: number;
  #dueMs = 0;

  constructor(
    private readonly perSecond: number | undefined,
    private readonly pause: Pause | undefined,
  ) {
    this.batchSize = Math.min(RECORDS_PER_BATCH, Math.ceil((perSecond ?? Infinity) * BATCH_SECONDS));
  }

  /** Resolves when it is the turn of this many records, or at Stop. Lateness earns no burst. */
  async turn(count: number, stop: AbortSignal, onPause: () => void): Promise<void> {
    const waitMs = this.#dueMs - performance.now();
    if (waitMs > 0) await sleep(waitMs, undefined, { signal: stop }).catch(() => {});
    while (this.pause?.isOn && !stop.aborted) {
      onPause();
      await unlessAborted(this.pause.changes.next(), stop).catch(() => {});
    }
    if (this.perSecond) this.#dueMs = performance.now() + (count * 1000) / this.perSecond;
  }
}
