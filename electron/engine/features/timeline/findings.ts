import { formatCount } from "../../../../shared/base/format.ts";
import type { Micros, Span } from "../../../../shared/base/time.ts";
import { TIMELINE_BUCKETS, type Curve, type TimelineEvent, type Track } from "../../../../shared/contract/timeline.ts";

/** For each source. */
export const MAX_TIMELINE_EVENTS = 20_000;

/** All that one source has to say of a span. */
export interface SourceFindings extends Pick<Track, "blanks" | "beginning" | "beginsUs" | "remarks"> {
  /** In place of the source's own, where reading it gave a better name. */
  readonly title?: string;
  readonly events: readonly TimelineEvent[];
  readonly curves?: readonly Curve[];
  /** For a source that counts more than it lists. */
  readonly counts?: Track["counts"];
}

export interface TimelineSource extends Pick<Track, "id" | "kind" | "title" | "profileId" | "adminUrl" | "logPaths"> {
  read(span: Span, signal: AbortSignal): Promise<SourceFindings>;
}

export function isWithin({ fromUs, toUs }: Span, timeUs: Micros): boolean {
  return timeUs >= fromUs && timeUs <= toUs;
}

/** What is left of `span` outside `covered`. */
export function blanksAround(span: Span, covered: Span): Span[] {
  if (covered.fromUs > span.toUs || covered.toUs < span.fromUs) return [span];
  return [
    { fromUs: span.fromUs, toUs: covered.fromUs },
    { fromUs: covered.toUs, toUs: span.toUs },
  ].filter(({ fromUs, toUs }) => toUs > fromUs);
}

export function countEvents(span: Span, events: readonly TimelineEvent[]): Track["counts"] {
  if (events.length === 0) return { all: [], trouble: [] };
  const [all, trouble] = [0, 1].map(() => Array<number>(TIMELINE_BUCKETS).fill(0));
  for (const { timeUs, isTrouble } of events) {
    const share = (timeUs - span.fromUs) / (span.toUs - span.fromUs);
    const bucket = Math.min(Math.floor(share * TIMELINE_BUCKETS), TIMELINE_BUCKETS - 1);
    all[bucket]++;
    if (isTrouble) trouble[bucket]++;
  }
  return { all, trouble };
}

/** Past the limit, trouble is kept first. The counts are still of all. */
export function withinLimit(span: Span, findings: SourceFindings): SourceFindings & Pick<Track, "counts"> {
  const { events, remarks, counts = countEvents(span, events) } = findings;
  if (events.length <= MAX_TIMELINE_EVENTS) return { ...findings, counts };
  const kept = events.toSorted((a, b) => Number(b.isTrouble) - Number(a.isTrouble)).slice(0, MAX_TIMELINE_EVENTS);
  const cut = `Only ${formatCount(kept.length)} of ${formatCount(events.length)} events are listed. Narrow the span.`;
  return { ...findings, counts, events: kept, remarks: [...remarks, cut] };
}
