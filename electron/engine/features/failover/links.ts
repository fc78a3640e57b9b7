import type { FailoverEvidence } from "../../../../shared/amps/failover-evidence.ts";
import { formatFigure } from "../../../../shared/amps/figures.ts";
import type { ReplicationStatistics } from "../../../../shared/amps/statistics.ts";
import type { StandIn } from "../../formats/config/check/stand-in.ts";
import type { FailoverMember, ReadMember } from "./member.ts";

/** A busy link can be a moment behind at one sample. This much is no moment. */
const UNSAFE_LAG_SECONDS = 5;

type Judgement = readonly [verdict: FailoverEvidence["verdict"], message: string];

/** Whether what `from` has confirmed to its publishers is on `to` as well. `to` may be a server that is down. */
export function linkEvidence(from: ReadMember, to: FailoverMember, config: StandIn | undefined): FailoverEvidence[] {
  const subject = `${from.label} → ${to.label}`;
  const nameOf = ({ destinationName = to.label }: ReplicationStatistics): string =>
    `The link from ${from.label} to ${to.instance ? to.label : destinationName}`;
  const links = from.instance.replication?.filter((link) => link.clientType !== "source" && leadsTo(link, to, config));
  const judgements = links?.length
    ? links.map((link) => judge(link, nameOf(link), config))
    : [withoutLink(from, to, config)];
  return judgements.map(([verdict, message]) => ({ check: "links", verdict, subject, message }));
}

function leadsTo(link: ReplicationStatistics, to: FailoverMember, config: StandIn | undefined): boolean {
  if (to.instance?.name !== undefined && link.destinationName === to.instance.name) return true;
  if (config?.destinations.some(({ name }) => name !== undefined && name === link.name)) return true;
  return to.admin !== undefined && link.destinationAdminAddress === new URL(to.admin.url).host;
}

function judge(link: ReplicationStatistics, name: string, config: StandIn | undefined): Judgement {
  const { connected, syncType, secondsBehind } = link;
  if (connected === false) return ["no", `${name} is down.`];
  if (syncType === "async") {
    const isDowngraded = config?.destinations.some((each) => each.syncType === "sync");
    const state = isDowngraded ? "has been downgraded to async" : "is async";
    return ["no", `${name} ${state}, so a message that its publisher was told is safe may not have arrived.`];
  }
  const behind = `${name} is ${formatFigure(secondsBehind, "seconds")} behind.`;
  if ((secondsBehind ?? 0) >= UNSAFE_LAG_SECONDS) return ["no", behind];
  if (secondsBehind) return ["cannot tell", behind];
  if (connected === undefined || syncType !== "sync" || secondsBehind === undefined) {
    return ["cannot tell", `${name} does not report whether it is connected, sync and up to date.`];
  }
  return ["yes", `${name} is connected, sync and less than a second behind.`];
}

function withoutLink(from: ReadMember, to: FailoverMember, config: StandIn | undefined): Judgement {
  if (!from.instance.replication) return ["cannot tell", `${from.label} does not report its replication links.`];
  if (from.instance.replication.length === 0 && !config?.destinations.length) {
    return ["no", `${from.label} replicates to no server.`];
  }
  if (config?.destinations.length) {
    return ["cannot tell", `${from.label} is configured to send to ${to.label}, but reports no such link.`];
  }
  if (config && !config.mayHaveAnotherWay) return ["no", `Nothing is replicated from ${from.label} to ${to.label}.`];
  return ["cannot tell", `None of the links of ${from.label} could be matched to ${to.label}.`];
}
