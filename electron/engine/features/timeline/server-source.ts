import { linkSubject } from "../../../../shared/amps/figures.ts";
import type { InstanceStatistics } from "../../../../shared/amps/statistics.ts";
import { thresholdsOf } from "../../../../shared/amps/thresholds.ts";
import { messageOf } from "../../../../shared/base/errors.ts";
import { formatCount, plural } from "../../../../shared/base/format.ts";
import { formatDuration, MICROS_PER_DAY, nowMicros, parseAmpsTime } from "../../../../shared/base/time.ts";
import type { Micros, Span } from "../../../../shared/base/time.ts";
import type { Profile, ProfileWithSecrets } from "../../../../shared/contract/profile.ts";
import { LANES, type Curve, type LaneName } from "../../../../shared/contract/timeline.ts";
import { throwIfCancelled } from "../../base/slices.ts";
import { Admin } from "../../server/admin/admin.ts";
import { readHistory, readSampleTimes } from "../../server/admin/history.ts";
import { readInstance } from "../../server/admin/statistics.ts";
import type { Admins } from "../../server/admin/admins.ts";
import { requireAdmin, sourcesOf, type ServerSource } from "../../server/connection/server-sources.ts";
import { readClientChanges, type SlowClient } from "./client-changes.ts";
import { isWithin, type SourceFindings, type TimelineSource } from "./findings.ts";
import { blanksIn, longestStepUs, pointsOf } from "./gaps.ts";

/** For each server. Each is a request of its own. */
export const MAX_CHARTED = { queues: 50, slowClients: 4 };

interface WantedCurve {
  readonly lane: LaneName;
  readonly id?: string;
  readonly subject?: string;
  readonly only?: Span;
}

/** The history that each server's admin interface keeps. A server is asked one thing at a time. */
export function serverSources(members: readonly ProfileWithSecrets[], admins: Admins): TimelineSource[] {
  const servers = members.flatMap(({ profile, secrets }) => {
    const sources = profile.addresses.length > 0 ? sourcesOf(profile, secrets, admins) : [withoutAddress(profile)];
    return sources.map((source) => ({ source, profile }));
  });
  // Two profiles may lead to one server.
  const isRepeat = ({ admin }: ServerSource, index: number): boolean =>
    admin instanceof Admin && servers.findIndex(({ source }) => source.admin === admin) < index;
  return servers
    .filter(({ source }, index) => !isRepeat(source, index))
    .map(({ source, profile }) => ({
      id: source.id,
      kind: "server",
      // A server that cannot be read never tells its name.
      title: isNamed(profile, source) ? `${profile.name} (${source.address})` : source.address,
      profileId: profile.id,
      adminUrl: source.adminUrl,
      read: (span, signal) => readServer(source, profile, span, signal),
    }));
}

/** Such as the sandbox's profile before it is started. Left out, it would pass for a calm server. */
function withoutAddress({ id, name }: Profile): ServerSource {
  return { id, adminUrl: "", address: name, admin: { code: "no-admin", message: "It has no address." } };
}

/** A profile that was made from flags is called by its address. */
function isNamed({ name }: Profile, { address }: ServerSource): boolean {
  return name !== "" && !name.includes(address);
}

async function readServer(
  source: ServerSource,
  profile: Profile,
  span: Span,
  signal: AbortSignal,
): Promise<SourceFindings> {
  const admin = requireAdmin(source);
  const instance = await readInstance(admin, signal);
  const title = instance.name ?? source.address;
  const stepUs = longestStepUs(instance.intervalMs);
  const remarks = clockRemarks(instance, stepUs);
  const times = await readSampleTimes(admin, span, signal);
  const known = { title, remarks, blanks: blanksIn(span, times, stepUs) };
  const beginning = await beginningOf(admin, span, times[0], stepUs, signal);
  if (times.length === 0) return { ...known, ...beginning, events: [] };

  /** One part that is denied or unknown must not cost the others. */
  const orRemark = <Result>(what: string, reading: Promise<Result>): Promise<Result | undefined> =>
    reading.catch((error: unknown) => {
      throwIfCancelled(signal);
      return void remarks.push(`${what} could not be read. ${messageOf(error)}`);
    });

  const changes = await orRemark("Past clients", readClientChanges(admin, times, thresholdsOf(profile), signal));
  if (changes && changes.samplesRead < times.length) {
    const share = `${formatCount(changes.samplesRead)} of ${plural(times.length, "sample")}`;
    remarks.push(`Clients were compared in ${share}, so a short visit can be missing. Narrow the span to see more.`);
  }

  const curves: Curve[] = [];
  for (const { lane, id, subject, only = span } of wantedCurves(instance, changes?.slow ?? [], remarks)) {
    const query = { series: lane, id, fromMs: span.fromUs / 1000, toMs: span.toUs / 1000 };
    const all = await orRemark(
      LANES[lane].title + (subject ? ` of ${subject}` : ""),
      readHistory(admin, query, signal),
    );
    const samples = all?.filter(({ timeMs }) =>
      [span, only].every((each) => isWithin(each, Math.round(timeMs * 1000))),
    );
    if (!samples?.length) continue;
    const top = samples.reduce((best, sample) => (sample.value > best.value ? sample : best));
    const peak = { peak: top.value, peakUs: Math.round(top.timeMs * 1000) };
    curves.push({ lane, server: title, subject, points: pointsOf(samples, stepUs), ...peak });
  }
  const events = changes?.events.map((event) => ({ ...event, where: title })) ?? [];
  return { ...known, ...beginning, curves, events };
}

function wantedCurves(instance: InstanceStatistics, slow: readonly SlowClient[], remarks: string[]): WantedCurve[] {
  const queues = (instance.queues ?? []).toSorted((a, b) => (b.depth ?? 0) - (a.depth ?? 0));
  if (!instance.queues) remarks.push("The server did not list its queues.");
  if (queues.length > MAX_CHARTED.queues) {
    remarks.push(`Of ${plural(queues.length, "queue")}, the ${MAX_CHARTED.queues} that are deepest now are drawn.`);
  }
  if (slow.length > MAX_CHARTED.slowClients) {
    remarks.push(`Of ${plural(slow.length, "slow client")}, the worst ${MAX_CHARTED.slowClients} are drawn.`);
  }
  const sending = (instance.replication ?? []).filter(({ secondsBehind }) => secondsBehind !== undefined);
  return [
    { lane: "received" },
    { lane: "memory" },
    ...queues
      .slice(0, MAX_CHARTED.queues)
      .map(({ id, topic }): WantedCurve => ({ lane: "queueDepth", id, subject: topic })),
    ...sending.map((link): WantedCurve => ({
      lane: "replicationLag",
      id: link.id,
      subject: `to ${linkSubject(link)}`,
    })),
    ...slow.slice(0, MAX_CHARTED.slowClients).map(({ client, span }): WantedCurve => ({
      lane: "clientBacklog",
      id: client.id,
      subject: client.name,
      only: span,
    })),
  ];
}

/** Asking for the oldest sample would fetch all of them, so it looks a day back. */
async function beginningOf(
  admin: Admin,
  span: Span,
  firstUs: Micros | undefined,
  stepUs: number,
  signal: AbortSignal,
): Promise<Pick<SourceFindings, "beginning" | "beginsUs">> {
  if (firstUs !== undefined && firstUs - span.fromUs <= stepUs) return { beginning: "begins earlier" };
  const earlier = await readSampleTimes(admin, { fromUs: span.fromUs - MICROS_PER_DAY, toUs: span.fromUs }, signal);
  if (earlier.length > 0) return { beginning: "has a gap after {time}", beginsUs: earlier.at(-1) };
  if (firstUs === undefined) return { beginning: "has no sample in this span, nor in the day before" };
  return { beginning: "begins at {time}", beginsUs: firstUs };
}

function clockRemarks({ timestamp }: InstanceStatistics, stepUs: number): string[] {
  const aheadUs = (parseAmpsTime(timestamp ?? "") ?? nowMicros()) - nowMicros();
  if (Math.abs(aheadUs) <= stepUs + 5e6) return [];
  const offset = `${formatDuration(Math.abs(aheadUs) / 1000)} ${aheadUs > 0 ? "ahead of" : "behind"}`;
  return [`Its latest sample is ${offset} this computer's clock, so the sources may not line up.`];
}
