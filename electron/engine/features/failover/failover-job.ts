import { verdictOf, worstFirst, type FailoverEvidence } from "../../../../shared/amps/failover-evidence.ts";
import type { InstanceStatistics } from "../../../../shared/amps/statistics.ts";
import { formatIsoTime, nowMicros } from "../../../../shared/base/time.ts";
import { describeFailover, type FailoverReport } from "../../../../shared/contract/failover.ts";
import type { Profile, ProfileWithSecrets } from "../../../../shared/contract/profile.ts";
import type { JobContext, JobSpec } from "../../base/jobs/job.ts";
import { standInsAmong } from "../../formats/config/check/jobs.ts";
import type { StandIn } from "../../formats/config/check/stand-in.ts";
import type { Admins } from "../../server/admin/admins.ts";
import { ProfileEndpoint } from "../../server/connection/endpoint.ts";
import { openAddress } from "../../server/connection/open-address.ts";
import { countEvidence, hasUnequalCounts } from "./counts.ts";
import { linkEvidence } from "./links.ts";
import {
  isRead,
  laterSample,
  readMember,
  withoutStaleSamples,
  type FailoverMember,
  type ReadMember,
} from "./member.ts";
import { recordEvidence, type Comparer } from "./records.ts";

export interface FailoverInput extends ProfileWithSecrets {
  /** The SOW topics to compare by key. With none, only the admin ports are read. */
  readonly compare: readonly string[];
  readonly admins?: Admins;
  readonly comparing: Comparer["options"];
}

/** Whether the profile's clients could move from any of its addresses to any other, and lose nothing. It only reads. */
export function failoverJob(input: FailoverInput): JobSpec<FailoverReport> {
  const { profile, secrets, admins } = input;
  return {
    kind: "read",
    title: `Safe to fail over ${profile.name}?`,
    async run(context) {
      context.report({ done: 0, unit: "servers", waitingFor: "the admin interfaces" });
      const endpoints = ProfileEndpoint.allOf(profile, secrets, { admins });
      const answers = await Promise.all(endpoints.map((each, index) => readMember(each, index, context.signal)));
      const members = await withoutStaleSamples(answers, context.signal);
      const found = [...members.flatMap(({ gaps }) => gaps), ...(await evidenceOf(members, input, context))];
      const evidence = worstFirst([...new Map(found.map((each) => [each.message, each])).values()]);
      return {
        verdict: verdictOf(evidence),
        profile: profile.name,
        time: formatIsoTime(nowMicros()),
        servers: members.map(({ address, admin, instance }) => ({
          address,
          admin: admin?.url ?? "",
          name: instance?.name,
        })),
        evidence,
        topics: sowTopicsOf(members.find(isRead)?.instance ?? {}),
      };
    },
    ending: (report) => ({ state: "done", summary: describeFailover(report) }),
    stoppedSummary: "Stopped. There is no verdict.",
  };
}

async function evidenceOf(
  all: readonly FailoverMember[],
  input: FailoverInput,
  context: JobContext,
): Promise<FailoverEvidence[]> {
  const members = all.filter((member, at) => !all.slice(0, at).some((other) => isSameServer(member, other)));
  if (members.length < 2) return [alone(all, input.profile)];

  const read = members.filter(isRead);
  const configured = read.filter(({ config }) => config !== undefined);
  const inputs = configured.map((member) => ({ file: configName(member), bytes: member.config! }));
  const standIns = inputs.length > 1 ? await standInsAmong(inputs, context) : [];
  const standInOf = (from: FailoverMember, to: FailoverMember): StandIn | undefined =>
    standIns.find((each) => each.from === configName(from) && each.to === configName(to));

  const evidence = read.flatMap((from) =>
    members
      .filter((to) => to !== from)
      .flatMap((to) => {
        const standIn = standInOf(from, to);
        const wereBothFetched = from.config !== undefined && to.config !== undefined;
        return [
          ...linkEvidence(from, to, standIn),
          ...(standIn?.evidence ?? (wereBothFetched ? [notUnderstood(from, to)] : [])),
        ];
      }),
  );
  return read.length < 2 ? evidence : [...evidence, ...(await dataEvidence(read, input, context))];
}

async function dataEvidence(
  members: ReadMember[],
  input: FailoverInput,
  context: JobContext,
): Promise<FailoverEvidence[]> {
  const { profile, secrets, admins, comparing } = input;
  const comparer: Comparer = {
    open: (address, messageType, until) =>
      openAddress(profile, address, messageType, { secrets, admins, limits: comparing.limits }, until),
    options: comparing,
  };
  const records: FailoverEvidence[] = [];
  for (const topic of new Set(input.compare))
    records.push(...(await recordEvidence(topic, members, comparer, context)));
  const settled = new Set(records.filter(({ verdict }) => verdict !== "cannot tell").map(({ subject }) => subject));

  const needsLater = hasUnequalCounts(members.map(({ instance }) => instance));
  if (needsLater) context.report({ done: 0, unit: "servers", waitingFor: "the next sample, since some counts differ" });
  const later = needsLater ? await Promise.all(members.map((member) => laterSample(member, context.signal))) : [];
  return [...records, ...countEvidence(members, later, settled)];
}

/** A server lists its queues among its SOW topics. */
function sowTopicsOf({ sow = [], queues = [] }: InstanceStatistics): string[] {
  const names = new Set(sow.flatMap(({ topic }) => topic ?? []));
  for (const { topic = "" } of queues) names.delete(topic);
  return [...names].filter((name) => !name.startsWith("/AMPS/")).sort();
}

/** A server can have several transports, and a profile can list two of them. */
function isSameServer(a: FailoverMember, b: FailoverMember): boolean {
  return a.admin !== undefined && a.admin.url === b.admin?.url;
}

function alone(all: readonly FailoverMember[], { name }: Profile): FailoverEvidence {
  const message =
    all.length < 2
      ? `${name} has no second address to fail over to.`
      : `All addresses of ${name} have one admin URL, so Ammeter sees one server. Give each server its own.`;
  return { check: "servers", verdict: "cannot tell", subject: name, message };
}

function notUnderstood(from: FailoverMember, to: FailoverMember): FailoverEvidence {
  const both = [from.label, to.label].sort().join(" and ");
  const message = `The configurations of ${both} could not both be understood. Check configurations says why.`;
  return { check: "configuration", verdict: "cannot tell", subject: both, message };
}

function configName({ admin }: FailoverMember): string {
  return `${admin?.url}/amps/instance/config.xml`;
}
