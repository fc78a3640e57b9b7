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

    const ageMs = behindMs + keptMs;
    const age = `${formatDuration(Math.abs(ageMs))} ${ageMs < 0 ? "ahead of" : "behind"} this machine's clock`;
    const untilMs = firstReadMs + nextSampleWithinMs(intervalMs);
    if (updatedMs >= untilMs) return stopped(`its latest sample is ${age}, and no later one has come`);
    const message = `The latest sample is ${age}. The next will show whether the server has stopped sampling, or the clocks differ.`;
    return { ...reading, doubt: { message, untilMs } };
  }

  #firstSight(timestamp: string, firstReadMs: number, intervalMs: number | undefined): SeenSample {
    const micros = parseAmpsTime(timestamp);
    const behindMs = micros === undefined ? 0 : firstReadMs - micros / 1000;
    // A clock that is wrong is as wrong as it was for the sample before.
    const expected = [0, this.#sample?.behindMs ?? 0];
    const looksOld = expected.every((ms) => isStale(Math.abs(behindMs - ms), intervalMs));
    return { timestamp, firstReadMs, behindMs, looksOld };
  }
}

function nextSampleWithinMs(intervalMs = USUAL_INTERVAL_MS): number {
  return intervalMs + Math.max(LATE_BY.ms, LATE_BY.intervals * intervalMs);
}
