import type { LinkSummary } from "../../../../../../shared/amps/config-report.ts";
import { first, hasVariable, value, word } from "../../element.ts";
import { listOf, type ConfigFindings } from "../../findings.ts";
import { at, entryFor, replicationTransportOf, type Instance, type TopicRule } from "../../instance.ts";
import { describeTopic, isRealPattern, same, search } from "../../matching.ts";
import type { ValidationCheck } from "../../read/schema.ts";
import { groupMatches, portMatches, type ConfiguredLink } from "./links.ts";
import { checksOf, isReplicableQueue, MANDATORY_CHECKS, topicsSentBy } from "./sent-topics.ts";
import { VALIDATIONS, wayBack, type CheckResult, type Trial } from "./validation.ts";

/** Checks one link, and gives the codes of its errors and of what cannot be told. */
export function checkLink(
  link: ConfiguredLink,
  links: readonly ConfiguredLink[],
  everyFinding: ConfigFindings,
): Pick<LinkSummary, "failures" | "doubts"> {
  const [failures, doubts] = [new Set<string>(), new Set<string>()];
  const findings: Reporter = {
    warning: everyFinding.warning,
    note: (code, ...rest) => {
      doubts.add(code);
      everyFinding.note(code, ...rest);
    },
    error: (code, ...rest) => {
      failures.add(code);
      everyFinding.error(code, ...rest);
    },
  };
  const { from, to, destination } = link;
  const onward = links.filter((other) => other.from === to);
  if (to) checkEnds(link, to, findings);
  else if (destination.group) {
    const reason = `Cannot tell whether the link to "${destination.name ?? destination.group}" passes validation: its receiver is not among these files.`;
    findings.note("receiver-unknown", destination.element, reason, "Check the files of both ends together.");
  }
  if (link.nearMiss) reportNearMiss(link, link.nearMiss, findings);
  for (const rule of destination.topics) {
    const topics = topicsSentBy(rule, link);
    const queues = topics.filter(({ entry }) => isReplicableQueue(entry));
    if (to) {
      const trials = topics.map((topic) => ({ from, to, rule, topic, onward }));
      // The pattern itself stands for all the topics that neither file names.
      const rest = isRealPattern(rule.name) ? { from, to, rule, topic: rule, onward } : undefined;
      for (const check of checksOf(rule) ?? MANDATORY_CHECKS) validate(check, rule, trials, rest, findings);
      for (const trial of trials) checkQueuePair(trial, links, findings);
    }
    if (queues.length > 0) checkOwnPassThrough(link, rule, queues.map(describeTopic), findings);
  }
  return { failures: [...failures], doubts: [...doubts] };
}

type Reporter = Pick<ConfigFindings, "error" | "warning" | "note">;

function reportNearMiss({ destination }: ConfiguredLink, meant: Instance, findings: Reporter): void {
  const { element } = destination;
  const { transport } = replicationTransportOf(meant);
  if (groupMatches(destination, meant)) {
    const reason = `This destination reaches none of these files. ${meant.label} is in its group, but listens for replication on port ${transport?.address?.port}.`;
    const fix = `Correct the port if ${meant.label} is meant, or check the receiver's file too.`;
    findings.warning("destination-port", at(element, "Transport", "InetAddr"), reason, fix, transport?.element);
  } else {
    const reason = `This destination reaches none of these files. ${meant.label} listens on its port and replicates to this instance, but is in the group "${meant.group}", not "${destination.group}".`;
    const fix = `Set its Group to ${meant.group} if ${meant.label} is meant, or check the receiver's file too.`;
    const place = first(element, "Group") ?? at(element, "Name");
    findings.warning("destination-group", place, reason, fix, at(meant.root, "Group"));
  }
}

function checkEnds({ from, destination }: ConfiguredLink, to: Instance, findings: Reporter): void {
  const { element } = destination;
  if (groupMatches(destination, to) === false) {
    const reason = `This destination reaches ${to.label}, whose group is "${to.group}", not "${destination.group}".`;
    findings.error(
      "destination-group",
      first(element, "Group") ?? at(element, "Name"),
      reason,
      `Set its Group to ${to.group}.`,
      at(to.root, "Group"),
    );
  }
  const { transport, verdict } = replicationTransportOf(to);
  if (verdict === false) {
    const reason = `${from.label} replicates to ${to.label}, which has no replication transport.`;
    findings.error(
      "no-replication-transport",
      element,
      reason,
      `Add a transport of Type amps-replication on ${to.label}.`,
      at(to.root, "Transports"),
    );
  }
  if (!transport) return;
  if (portMatches(destination, to) === false) {
    const reason = `${to.label} listens for replication on port ${transport.address?.port}, which this destination does not use.`;
    findings.warning(
      "destination-port",
      at(element, "Transport", "InetAddr"),
      reason,
      "Correct the port, unless something forwards it.",
      at(transport.element, "InetAddr"),
    );
  }
  const type = word(element, "Transport", "Type");
  if (same(type, transport.type) === false) {
    const reason = `This destination uses ${type}, but ${to.label} listens with ${transport.type}.`;
    findings.warning(
      "destination-type",
      at(element, "Transport", "Type"),
      reason,
      "Use the same Type at both ends.",
      at(transport.element, "Type"),
    );
  }
}

function validate(
  check: ValidationCheck,
  rule: TopicRule,
  trials: readonly Trial[],
  rest: Trial | undefined,
  findings: Reporter,
): void {
  // Topics that fail in the same way share one finding.
  const groups = new Map<string, { outcome: CheckResult; trial: Trial; topics: string[] }>();
  const run = (trial: Trial): void => {
    const outcome = VALIDATIONS[check](trial);
    if (!outcome || outcome.verdict) return;
    const key = `${outcome.verdict} ${outcome.failure}`;
    const group = groups.get(key) ?? { outcome, trial, topics: [] };
    group.topics.push(describeTopic(trial.topic));
    groups.set(key, group);
  };
  trials.forEach(run);
  if (rest && groups.size === 0) run(rest);

  for (const { outcome, trial, topics } of groups.values()) {
    const fill = (text: string): string => text.replace("%t", () => listOf(topics));
    const fix = `${outcome.fix}${MANDATORY_CHECKS.includes(check) ? "" : `, or put ${check} in this Topic's ExcludeValidation`}.`;
    if (outcome.verdict === false) {
      const reason = `The link from ${trial.from.label} to ${trial.to.label} fails the ${check} check and will be closed: ${fill(outcome.failure)}.`;
      findings.error(check, rule.element, reason, fix, outcome.related);
    } else {
      findings.note(
        check,
        rule.element,
        `Cannot tell whether ${fill(outcome.expected)}.`,
        `If the link fails this check: ${fix}`,
        outcome.related,
      );
    }
  }
}

function checkQueuePair(trial: Trial, links: readonly ConfiguredLink[], findings: Reporter): void {
  const { from, to, rule, topic } = trial;
  const ours = topic.entry;
  const theirs = entryFor(to, topic).entry;
  if (!isReplicableQueue(ours) || !isReplicableQueue(theirs)) return;
  if (!checksOf(rule)?.includes("replicate") && wayBack(trial).verdict === false) {
    const reason = `The queue "${ours.name}" must be replicated both ways, but ${to.label} does not send it back to ${from.label}.`;
    findings.error(
      "queue-one-way",
      rule.element,
      reason,
      "Replicate it back, or replicate only its underlying topic.",
      theirs.element,
    );
  }
  const [owner, theirOwner] = [ours, theirs].map(({ element }) => value(element, "InitialOwner"));
  if (same(owner, theirOwner) === false) {
    const reason = `The queue "${ours.name}" has the InitialOwner "${owner}" on ${from.label}, but "${theirOwner}" on ${to.label}.`;
    findings.error(
      "initial-owner",
      at(ours.element, "InitialOwner"),
      reason,
      "Name the same instance everywhere.",
      at(theirs.element, "InitialOwner"),
    );
  } else if (
    owner &&
    links.every((link) => link.to && [link.from, link.to].every(({ name }) => same(name, owner) === false))
  ) {
    const reason = `No instance is named "${owner}". The server does not check this, and the queue "${ours.name}" would have no owner.`;
    findings.warning(
      "initial-owner",
      at(ours.element, "InitialOwner"),
      reason,
      "Name one of the replicating instances.",
    );
  }
}

/** The documentation also explains `queue_passthrough` by the sender's own setting, so that end is checked too. */
function checkOwnPassThrough(
  { from, to, destination }: ConfiguredLink,
  rule: TopicRule,
  queues: string[],
  findings: Reporter,
): void {
  const { element, passThrough } = destination;
  const group = to?.group ?? value(element, "Group");
  if (!checksOf(rule)?.includes("queue_passthrough") || !from.complete || hasVariable(group)) return;
  if (passThrough && (!group || search(passThrough, group) !== false)) return;
  findings.warning(
    "queue_passthrough",
    at(element, "PassThrough"),
    `This destination carries the queue ${listOf(queues)} without a PassThrough that matches ${group ? `the group "${group}"` : "the receiver's group"}.`,
    "Add <PassThrough>.*</PassThrough> to it.",
  );
}

export function checkInstanceNames(instances: readonly Instance[], findings: ConfigFindings): void {
  const replicating = instances.filter((each) => each.destinations.length > 0 || replicationTransportOf(each).verdict);
  for (const instance of replicating) {
    const namesake = replicating.find(({ name }) => name === instance.name);
    if (namesake === instance || !instance.name || hasVariable(instance.name)) continue;
    const reason = `Two replicating instances are named "${instance.name}".`;
    findings.error(
      "duplicate-instance",
      at(instance.root, "Name"),
      reason,
      "Give each its own Name.",
      namesake && at(namesake.root, "Name"),
    );
  }
}
