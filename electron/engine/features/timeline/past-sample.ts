import { AmmeterError } from "../../../../shared/base/errors.ts";
import { formatDuration, formatIsoTime, MICROS_PER_MINUTE, type Micros } from "../../../../shared/base/time.ts";
import type { PastSample, PastSection } from "../../../../shared/contract/timeline.ts";
import type { Admin } from "../../server/admin/admin.ts";
import { readPastSection, readSampleTimes } from "../../server/admin/history.ts";

/** A sample older than this says little of the moment that was asked for. */
const NEARBY_US = 5 * MICROS_PER_MINUTE;

/** What an operator looks at first comes first. Any other figure follows. */
const LEADING: Record<PastSection, readonly string[]> = {
  clients: ["name", "queuedBytes", "queueLatencySeconds", "messagesInPerSecond", "messagesOutPerSecond", "user"],
  queues: ["topic", "depth", "leased", "oldestSeconds"],
  replication: ["destinationName", "connected", "syncType", "secondsBehind"],
};

export async function readPastSample(
  admin: Admin,
  section: PastSection,
  timeUs: Micros,
  signal: AbortSignal,
): Promise<Omit<PastSample, "tableId" | "count"> & { readonly records: readonly object[] }> {
  const times = await readSampleTimes(admin, { fromUs: timeUs - NEARBY_US, toUs: timeUs + NEARBY_US }, signal);
  const index = times.findLastIndex((each) => each <= timeUs);
  if (index < 0) {
    const before = `the ${formatDuration(NEARBY_US / 1000)} before ${formatIsoTime(timeUs, "seconds")}`;
    throw new AmmeterError("admin-not-found", `${admin.url} has no sample from ${before}.`);
  }
  const entries = (await readPastSection(admin, section, times[index], signal))[section];
  if (!entries) throw new AmmeterError("admin-not-found", `${admin.url} gave no list of ${section} for that sample.`);
  const order = Object.fromEntries(LEADING[section].map((name) => [name, undefined]));
  const records = entries.map((entry) => ({ ...order, ...entry }));
  return { sampleUs: times[index], previousUs: times[index - 1], nextUs: times[index + 1], records };
}
