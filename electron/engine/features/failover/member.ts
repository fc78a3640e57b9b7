import { setTimeout as sleep } from "node:timers/promises";
import type { FailoverEvidence } from "../../../../shared/amps/failover-evidence.ts";
import type { InstanceStatistics } from "../../../../shared/amps/statistics.ts";
import { messageOf } from "../../../../shared/base/errors.ts";
import { formatDuration, parseAmpsTime } from "../../../../shared/base/time.ts";
import type { Admin } from "../../server/admin/admin.ts";
import { isStale, USUAL_INTERVAL_MS } from "../../server/admin/freshness.ts";
import { readInstance } from "../../server/admin/statistics.ts";
import type { ProfileEndpoint } from "../../server/connection/endpoint.ts";

/** A server that samples less often than this is not waited for. */
const MAX_SAMPLE_WAIT_MS = 30_000;

/** One address of the profile, and what its admin interface said. */
export interface FailoverMember {
  readonly index: number;
  readonly address: string;
  /** The instance's name, or else its address. */
  readonly label: string;
  readonly admin?: Admin;
  readonly instance?: InstanceStatistics;
  readonly config?: Buffer;
  /** Why the statistics or the configuration are missing. */
  readonly gaps: readonly FailoverEvidence[];
}

export type ReadMember = FailoverMember & Required<Pick<FailoverMember, "admin" | "instance">>;

export function isRead(member: FailoverMember): member is ReadMember {
  return member.instance !== undefined;
}

export async function readMember(
  endpoint: ProfileEndpoint,
  index: number,
  signal: AbortSignal,
): Promise<FailoverMember> {
  const { address } = endpoint;
  let member: FailoverMember = { index, address, label: address, gaps: [] };
  const lacking = (check: FailoverEvidence["check"], message: string): FailoverMember => ({
    ...member,
    gaps: [{ check, verdict: "cannot tell", subject: member.label, message }],
  });
  try {
    const { admin } = endpoint;
    if (!admin) return lacking("servers", `${address} has no admin URL in the profile.`);
    member = { ...member, admin };
    const instance = await readInstance(admin, signal);
    member = { ...member, instance, label: instance.name ?? address };
    return { ...member, config: await admin.bytes({ kind: "config" }, signal) };
  } catch (error) {
    signal.throwIfAborted();
    if (!member.instance) return lacking("servers", `${address} could not be read. ${messageOf(error)}`);
    return lacking("configuration", `The configuration of ${member.label} could not be read. ${messageOf(error)}`);
  }
}

/** A sample that was taken after the member's, or nothing if none comes. */
export async function laterSample(
  { admin, instance }: ReadMember,
  signal: AbortSignal,
): Promise<InstanceStatistics | undefined> {
  const intervalMs = instance.intervalMs ?? USUAL_INTERVAL_MS;
  const untilMs = performance.now() + Math.min(3 * intervalMs + 2000, MAX_SAMPLE_WAIT_MS);
  while (instance.timestamp !== undefined && performance.now() < untilMs) {
    await sleep(Math.min(intervalMs / 2, MAX_SAMPLE_WAIT_MS / 4), undefined, { signal });
    const later = await readInstance(admin, signal).catch(() => undefined);
    signal.throwIfAborted();
    if (later?.timestamp !== instance.timestamp) return later;
  }
  return undefined;
}

/**
 * A server that has stopped sampling still answers, with how things once were. One whose sample is much older than
 * another's is waited for, since it may only have a slow clock, and otherwise counts as not read.
 */
export function withoutStaleSamples(
  members: readonly FailoverMember[],
  signal: AbortSignal,
): Promise<FailoverMember[]> {
  const sampledMs = ({ instance }: FailoverMember): number => (parseAmpsTime(instance?.timestamp ?? "") ?? 0) / 1000;
  const newestMs = Math.max(...members.map(sampledMs));
  const current = async (member: FailoverMember): Promise<FailoverMember> => {
    const ageMs = sampledMs(member) && newestMs - sampledMs(member);
    if (!isRead(member) || !isStale(ageMs, member.instance.intervalMs)) return member;
    if (await laterSample(member, signal)) return member;
    const { label } = member;
    const message = `The latest sample of ${label} is ${formatDuration(ageMs)} older than another server's, and no later one came.`;
    return {
      ...member,
      instance: undefined,
      config: undefined,
      gaps: [{ check: "servers", verdict: "cannot tell", subject: label, message }],
    };
  };
  return Promise.all(members.map(current));
}
