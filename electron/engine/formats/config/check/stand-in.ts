import type { FailoverEvidence } from "../../../../../shared/amps/failover-evidence.ts";
import { word } from "../element.ts";
import { ConfigFindings, listOf } from "../findings.ts";
import { entryFor, loggingOf, ruleFor, type Instance, type SowEntry } from "../instance.ts";
import { loadInstances } from "../load-instances.ts";
import { allOf, type TopicId, type Verdict } from "../matching.ts";
import type { ConfigInput } from "../read/load.ts";
import { checkLink } from "./replication/check-links.ts";
import { findLinks, type ConfiguredLink } from "./replication/links.ts";
import { isReplicableQueue } from "./replication/sent-topics.ts";

/** What the configurations say of whether one instance can take over from another. */
export interface StandIn {
  /** The inputs' `file`. */
  readonly from: string;
  readonly to: string;
  /** The destinations that lead straight from one to the other. */
  readonly destinations: readonly { readonly name?: string; readonly syncType?: string }[];
  /** Without a destination: messages may still get there, through others or by one that Ammeter could not match. */
  readonly mayHaveAnotherWay: boolean;
  readonly evidence: readonly FailoverEvidence[];
}

const KIND_NAMES = { topic: "SOW topic", queue: "queue", view: "view", conflated: "conflated topic" };
const UNCERTAIN = "It depends on a variable, a pattern or an include that was not read.";

/** For each ordered pair of the inputs that could be read. */
export async function checkStandIns(inputs: readonly ConfigInput[]): Promise<StandIn[]> {
  const instances = await loadInstances(inputs);
  const links = findLinks(instances);
  return instances.flatMap((from) => instances.filter((to) => to !== from).map((to) => standIn(from, to, links)));
}

function standIn(from: Instance, to: Instance, links: readonly ConfiguredLink[]): StandIn {
  const direct = links.filter((link) => link.from === from && link.to === to);
  return {
    from: from.file,
    to: to.file,
    destinations: direct.map(({ destination: { name, element } }) => ({ name, syncType: word(element, "SyncType") })),
    mayHaveAnotherWay: !from.complete || (from.destinations.length > 0 && mayReceive(to, links)),
    evidence: [
      ...sameEntries(from, to),
      ...direct.flatMap((link) => validation(link, links)),
      ...(direct.length > 0 ? carried(from, to, direct) : []),
    ],
  };
}

function mayReceive(to: Instance, links: readonly ConfiguredLink[]): boolean {
  return !to.complete || links.some((link) => link.to === to) || to.transports.some((each) => each.isReplication);
}

function sameEntries(from: Instance, to: Instance): FailoverEvidence[] {
  const faults = from.entries.flatMap((entry): FailoverEvidence[] => {
    const about = { check: "configuration", subject: entry.name } as const;
    const { entry: other, verdict } = entryFor(to, entry);
    const what = `${KIND_NAMES[entry.kind]} ${entry.name}`;
    if (!other && verdict === undefined) {
      return [{ ...about, verdict: "cannot tell", message: `${to.label} may lack the ${what}. ${UNCERTAIN}` }];
    }
    if (!other)
      return [{ ...about, verdict: "no", message: `${from.label} has the ${what}, and ${to.label} does not.` }];
    const difference = differenceBetween(entry, other);
    // In the order of their names, so that the two directions give one sentence.
    const both = [from.label, to.label].sort().join(" and ");
    return difference ? [{ ...about, verdict: "no", message: `${entry.name} has ${difference} on ${both}.` }] : [];
  });
  if (!from.complete) {
    const message = `Part of the configuration of ${from.label} could not be read, and may hold more topics.`;
    return [...faults, { check: "configuration", verdict: "cannot tell", subject: from.label, message }];
  }
  if (faults.length > 0) return faults;
  const message = `${to.label} has every SOW topic, queue and view of ${from.label}, with the same keys and sources.`;
  return [{ check: "configuration", verdict: "yes", subject: to.label, message }];
}

function differenceBetween(a: SowEntry, b: SowEntry): string | undefined {
  if (a.kind !== b.kind) return "different kinds";
  if (a.keys.join() !== b.keys.join()) return "different keys";
  if (a.sources.join() !== b.sources.join()) return "different underlying topics";
  return a.filter === b.filter ? undefined : "different filters";
}

function validation(link: ConfiguredLink, links: readonly ConfiguredLink[]): FailoverEvidence[] {
  const findings = new ConfigFindings();
  checkLink(link, links, findings);
  const subject = `${link.from.label} → ${link.to?.label}`;
  return findings.sorted([]).flatMap(({ severity, reason }): FailoverEvidence[] => {
    if (severity === "warning") return [];
    return [{ check: "configuration", verdict: severity === "error" ? "no" : "cannot tell", subject, message: reason }];
  });
}

/** Views and conflated topics are made again from their sources, so only what is published has to travel. */
function carried(from: Instance, to: Instance, direct: readonly ConfiguredLink[]): FailoverEvidence[] {
  const stored = from.entries.filter(({ kind }) => kind === "topic" || kind === "queue");
  const onlyLogged = from.logged.filter((rule) => !entryFor(from, rule).entry);
  const all = [...stored, ...onlyLogged].filter(({ name }) => !name.startsWith("/AMPS/"));
  const way = `from ${from.label} to ${to.label}`;
  const faults = all.flatMap((topic): FailoverEvidence[] => {
    const { verdict, why } = travels(topic, from, direct);
    const about = { check: "replicated", subject: topic.name } as const;
    if (verdict === true) return [];
    if (verdict === false)
      return [{ ...about, verdict: "no", message: `${topic.name} is not replicated ${way}. ${why}` }];
    return [{ ...about, verdict: "cannot tell", message: `${topic.name} may not be wholly replicated ${way}. ${why}` }];
  });
  if (faults.length > 0 || all.length === 0) return faults;
  const message = `All that is stored or logged is replicated ${way}: ${listOf(all.map(({ name }) => name))}.`;
  return [{ check: "replicated", verdict: "yes", subject: `${from.label} → ${to.label}`, message }];
}

function travels(topic: TopicId, from: Instance, direct: readonly ConfiguredLink[]): { verdict: Verdict; why: string } {
  const { entry } = entryFor(from, topic);
  const isLocalQueue = entry?.kind === "queue" && !isReplicableQueue(entry);
  if (isLocalQueue) return { verdict: false, why: "It is a LocalQueue, so its acks stay where they were made." };
  const logging = loggingOf(from, topic);
  // A queue's messages are logged under its underlying topic, which is judged by itself.
  const isLogged = entry?.kind === "queue" || logging.verdict;
  if (isLogged === false) return { verdict: false, why: "It is not in the transaction log." };
  const rules = direct.flatMap(({ destination }) => destination.topics);
  const { rule, verdict: isListed } = ruleFor(rules, topic);
  if (isListed === false) return { verdict: false, why: "No destination lists it." };
  const filter = rule?.filter ?? logging.rule?.filter;
  if (filter) return { verdict: undefined, why: `Only messages where ${filter} are sent.` };
  return { verdict: allOf(isLogged, isListed), why: UNCERTAIN };
}
