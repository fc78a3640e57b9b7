import type { InstanceStatistics, Sample } from "../../../../shared/amps/statistics.ts";
import { parseAmpsTime, type Micros, type Span } from "../../../../shared/base/time.ts";
import { inSlices } from "../../base/slices.ts";
import type { Admin } from "./admin.ts";
import type { SampleQuery, InstanceSection } from "./paths.ts";
import { number } from "./reply.ts";
import { branch, parseInstance } from "./statistics.ts";

export const MAX_CHART_SAMPLES = 2000;

/** The server's own samples of one figure, oldest first. */
export async function readHistory(admin: Admin, query: SampleQuery, signal?: AbortSignal): Promise<Sample[]> {
  return (await readLines(admin, query, signal)).flatMap(({ timeUs, figure }) => {
    const value = number(figure);
    return value === undefined ? [] : { timeMs: timeUs / 1000, value };
  });
}

/** When the server took each sample of a span, oldest first. */
export async function readSampleTimes(admin: Admin, { fromUs, toUs }: Span, signal?: AbortSignal): Promise<Micros[]> {
  const lines = await readLines(admin, { series: "sampleTime", fromMs: fromUs / 1000, toMs: toUs / 1000 }, signal);
  // The server is asked in whole seconds.
  return lines.map(({ timeUs }) => timeUs).filter((timeUs) => timeUs >= fromUs && timeUs <= toUs);
}

/** One part of the statistics as it was in a sample that `readSampleTimes` gave. */
export async function readPastSection(
  admin: Admin,
  section: InstanceSection,
  sampleUs: Micros,
  signal?: AbortSignal,
): Promise<InstanceStatistics> {
  const reply = await admin.json({ kind: "past-section", section, sampleUs }, signal);
  return parseInstance(branch(admin, reply, "instance"), signal);
}

async function readLines(
  admin: Admin,
  query: SampleQuery,
  signal?: AbortSignal,
): Promise<{ timeUs: Micros; figure?: string }[]> {
  const texts = new TextDecoder().decode(await admin.bytes({ kind: "history", ...query }, signal)).split(/[\r\n]+/);
  const lines: { timeUs: Micros; figure?: string }[] = [];
  const take = (index: number): void => {
    const [time, figure] = texts[index].replaceAll('"', "").split(",");
    const timeUs = parseAmpsTime(time.trim());
    if (timeUs !== undefined) lines.push({ timeUs, figure });
  };
  await inSlices(texts.length, take, { signal });
  return lines.sort((a, b) => a.timeUs - b.timeUs);
}

/** Keeps the lowest and the highest of each stretch, so that no spike is lost. */
export function thinned(samples: Sample[], most: number = MAX_CHART_SAMPLES): Sample[] {
  if (samples.length <= most) return samples;
  const stretch = Math.ceil((4 * samples.length) / most);
  const kept = new Set([samples[0], samples[samples.length - 1]]);
  for (let start = 0; start < samples.length; start += stretch) {
    const byValue = samples.slice(start, start + stretch).sort((a, b) => a.value - b.value);
    kept.add(byValue[0]).add(byValue[byValue.length - 1]);
  }
  return samples.filter((sample) => kept.has(sample));
}
