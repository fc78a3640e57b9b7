import type { InstanceStatistics } from "../../../../shared/amps/statistics.ts";
import type { Failure } from "../../../../shared/base/errors.ts";
import { formatDuration, parseAmpsTime } from "../../../../shared/base/time.ts";
import type { Reading } from "./poll.ts";

/** AMPS's default, for a server that does not say how often it samples. */
export const USUAL_INTERVAL_MS = 10_000;
/** A server whose sample keeps its time for this long, and for this many intervals, has stopped sampling. */
const STALE_AFTER = { ms: 60_000, intervals: 5 };
/** How late the next sample may be, after one that looked old. */
const LATE_BY = { ms: 2000, intervals: 0.5 };

export function isStale(sampleAgeMs: number, intervalMs = 0): boolean {
  return sampleAgeMs >= Math.max(STALE_AFTER.ms, STALE_AFTER.intervals * intervalMs);
}

/** For a reading that is made once, and cannot wait for the next sample. Nothing, if its sample is of about now. */
export function noteOnOldSample({ timestamp = "", intervalMs }: InstanceStatistics): string | undefined {
  const behindMs = msBehind(timestamp, Date.now());
  if (!isStale(Math.abs(behindMs), intervalMs)) return undefined;
  const meaning =
    behindMs < 0
      ? "The clocks differ, so its age cannot be told."
      : "Unless the clocks differ, the server has stopped sampling, and what it lists is that old.";
  return `The admin interface's latest sample is ${describeOffset(behindMs)}. ${meaning}`;
}

function msBehind(timestamp: string, nowMs: number): number {
  const micros = parseAmpsTime(timestamp);
  return micros === undefined ? 0 : nowMs - micros / 1000;
}

function describeOffset(behindMs: number): string {
  return `${formatDuration(Math.abs(behindMs))} ${behindMs < 0 ? "ahead of" : "behind"} this machine's clock`;
}

interface SeenSample {
  readonly timestamp: string;
  readonly firstReadMs: number;
  /** How far its time was behind this machine's clock then. */
  readonly behindMs: number;
  readonly looksOld: boolean;
}

/**
 * A server that has stopped sampling still answers, with how things once were. One with a wrong clock looks the same
 * at first, so a sample that looks old is in doubt until the next one comes, or fails to.
 */
export class Freshness {
  #sample: SeenSample | undefined;

  /** Gives the reading with its `doubt` or its `failure`, if it has earned one. */
  judge(reading: Reading): Reading {
    const { url, instance: { timestamp, intervalMs } = {}, updatedMs = 0 } = reading;
    if (!timestamp) return reading;
    if (this.#sample?.timestamp !== timestamp) this.#sample = this.#firstSight(timestamp, updatedMs, intervalMs);
    const { firstReadMs, behindMs, looksOld } = this.#sample;
    const stopped = (why: string): Reading => {
      const failure: Failure = { code: "admin-stale", message: `${url} answers, but ${why}.` };
      return { ...reading, updatedMs: firstReadMs - (looksOld ? Math.max(behindMs, 0) : 0), failure };
    };
    const keptMs = updatedMs - firstReadMs;
    if (!looksOld) {
      return isStale(keptMs, intervalMs) ? stopped(`has taken no new sample for ${formatDuration(keptMs)}`) : reading;
    }

    const age = describeOffset(behindMs + keptMs);
    const untilMs = firstReadMs + nextSampleWithinMs(intervalMs);
    if (updatedMs >= untilMs) return stopped(`its latest sample is ${age}, and no later one has come`);
    const message = `The latest sample is ${age}. The next will show whether the server has stopped sampling, or the clocks differ.`;
    return { ...reading, doubt: { message, untilMs } };
  }

  #firstSight(timestamp: string, firstReadMs: number, intervalMs: number | undefined): SeenSample {
    const behindMs = msBehind(timestamp, firstReadMs);
    // A clock that is wrong is as wrong as it was for the sample before.
    const expected = [0, this.#sample?.behindMs ?? 0];
    const looksOld = expected.every((ms) => isStale(Math.abs(behindMs - ms), intervalMs));
    return { timestamp, firstReadMs, behindMs, looksOld };
  }
}

function nextSampleWithinMs(intervalMs = USUAL_INTERVAL_MS): number {
  return intervalMs + Math.max(LATE_BY.ms, LATE_BY.intervals * intervalMs);
}
