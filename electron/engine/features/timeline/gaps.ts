import type { Sample } from "../../../../shared/amps/statistics.ts";
import type { Micros, Span } from "../../../../shared/base/time.ts";
import type { SeriesPoint } from "../../../../shared/contract/timeline.ts";
import { thinned } from "../../server/admin/history.ts";

/** A sample can be late, so one that is missing shows only past two intervals. */
const GAP_INTERVALS = 2.5;
/** What AMPS does unless it is configured otherwise. */
const DEFAULT_INTERVAL_MS = 10_000;
const POINTS_PER_CURVE = 1200;

/** The longest time between two samples that is not a gap. */
export function longestStepUs(intervalMs: number = DEFAULT_INTERVAL_MS): number {
  return GAP_INTERVALS * intervalMs * 1000;
}

/** The stretches of a span with no sample, its two ends included. */
export function blanksIn(span: Span, times: readonly Micros[], stepUs: number): Span[] {
  if (times.length === 0) return [span];
  const edges = [span.fromUs, ...times, span.toUs];
  return edges.slice(1).flatMap((toUs, index) => (toUs - edges[index] > stepUs ? { fromUs: edges[index], toUs } : []));
}

/** Thins each unbroken run by itself, so that thinning neither hides a gap nor makes one. */
export function pointsOf(samples: readonly Sample[], stepUs: number): SeriesPoint[] {
  const runs: Sample[][] = [];
  samples.forEach((sample, index) => {
    if (index === 0 || (sample.timeMs - samples[index - 1].timeMs) * 1000 > stepUs) runs.push([]);
    runs.at(-1)!.push(sample);
  });
  return runs.flatMap((run, index) => {
    const share = Math.max(8, Math.ceil((POINTS_PER_CURVE * run.length) / samples.length));
    const points = thinned(run, share).map(({ timeMs, value }): SeriesPoint => [Math.round(timeMs * 1000), value]);
    return index === runs.length - 1 ? points : [...points, [points.at(-1)![0] + 1, null] as const];
  });
}
