import { LOG_LEVELS, type LevelCounts, type LogLevel } from "../../../../shared/amps/server-log.ts";
import type { Micros } from "../../../../shared/base/time.ts";
import type { IndexedEntry } from "./entry-index.ts";

const MAX_BUCKETS = 160;
/** Round on a clock, and each a multiple of the one before. Past the last, a width doubles. */
const WIDTHS_MS = [1, 5, 10, 50, 100, 500, 1e3, 5e3, 10e3, 30e3, 60e3, 300e3, 600e3, 18e5, 36e5, 108e5, 216e5, 432e5];

/** Counts entries by level as they come, in buckets that widen as the span grows. */
export class Histogram {
  #widthMicros = WIDTHS_MS[0] * 1000;
  /** By the number of widths since 1970. */
  #buckets = new Map<number, number[]>();
  #last: { readonly number: number; readonly counts: number[] } | undefined;
  #earliest: Micros = Infinity;
  #latest: Micros = -Infinity;

  add({ time, level }: IndexedEntry, count: number = 1): void {
    if (time < this.#earliest) this.#earliest = time;
    if (time > this.#latest) this.#latest = time;
    while (this.#latest - this.#earliest > this.#widthMicros * MAX_BUCKETS) this.#widen();
    this.#bucketAt(time)[level] += count;
  }

  get data(): LevelCounts {
    const used = [...this.#buckets].filter(([, counts]) => counts.some(Boolean)).map(([number]) => number);
    const first = used.length > 0 ? Math.min(...used) : 0;
    const length = used.length > 0 ? Math.max(...used) - first + 1 : 0;
    const counts = countsByLevel(length, (bucket, level) => this.#buckets.get(first + bucket)?.[level] ?? 0);
    return { from: first * this.#widthMicros, widthMicros: this.#widthMicros, counts };
  }

  #bucketAt(time: Micros): number[] {
    const number = Math.floor(time / this.#widthMicros);
    if (number === this.#last?.number) return this.#last.counts;
    let counts = this.#buckets.get(number);
    if (!counts) this.#buckets.set(number, (counts = LOG_LEVELS.map(() => 0)));
    this.#last = { number, counts };
    return counts;
  }

  #widen(): void {
    const [buckets, width] = [this.#buckets, this.#widthMicros];
    const roundMs = WIDTHS_MS.find((ms) => ms * 1000 > width);
    this.#widthMicros = roundMs ? roundMs * 1000 : width * 2;
    this.#buckets = new Map();
    this.#last = undefined;
    for (const [number, counts] of buckets) {
      const wider = this.#bucketAt(number * width);
      counts.forEach((count, level) => (wider[level] += count));
    }
  }
}

export function countsByLevel(
  length: number,
  countOf: (bucket: number, level: number) => number,
): Record<LogLevel, number[]> {
  const rows = LOG_LEVELS.map((name, level) => [name, Array.from({ length }, (_, bucket) => countOf(bucket, level))]);
  return Object.fromEntries(rows) as Record<LogLevel, number[]>;
}
