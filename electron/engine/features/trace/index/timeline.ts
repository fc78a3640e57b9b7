import type { TimelineData } from "../../../../../shared/contract/trace.ts";

/** A short trace gets fine buckets. Each step is [width in µs, most buckets]; after the last, the width doubles. */
const STEPS = [
  [10_000, 200],
  [100_000, 100],
  [1_000_000, 1200],
] as const;

/** Messages and bytes over time, in a bounded number of buckets. */
export class TrafficTimeline {
  #startUs: number | undefined;
  #step = 0;
  #widthUs: number = STEPS[0][0];
  #messages: number[] = [];
  #bytes: number[] = [];

  add(timeUs: number, messages: number, bytes: number): void {
    this.#startUs ??= timeUs;
    const elapsedUs = Math.max(0, timeUs - this.#startUs);
    while (elapsedUs / this.#widthUs >= STEPS[this.#step][1]) this.#widen();
    const bucket = Math.floor(elapsedUs / this.#widthUs);
    while (this.#messages.length <= bucket) {
      this.#messages.push(0);
      this.#bytes.push(0);
    }
    this.#messages[bucket] += messages;
    this.#bytes[bucket] += bytes;
  }

  get data(): TimelineData {
    const perSecond = (count: number): number => (count * 1e6) / this.#widthUs;
    return {
      startUs: this.#startUs ?? 0,
      widthUs: this.#widthUs,
      messagesPerSecond: this.#messages.map(perSecond),
      bytesPerSecond: this.#bytes.map(perSecond),
    };
  }

  #widen(): void {
    const factor = this.#step < STEPS.length - 1 ? STEPS[++this.#step][0] / this.#widthUs : 2;
    const merge = (counts: number[]): number[] =>
      Array.from({ length: Math.ceil(counts.length / factor) }, (_, bucket) =>
        counts.slice(bucket * factor, (bucket + 1) * factor).reduce((sum, count) => sum + count),
      );
    this.#widthUs *= factor;
    this.#messages = merge(this.#messages);
    this.#bytes = merge(this.#bytes);
  }
}
