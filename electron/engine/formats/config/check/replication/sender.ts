import { all, first, value } from "../../element.ts";
import { listOf, type ConfigFindings } from "../../findings.ts";
import {
  at,
  loggingOf,
  ruleFor,
  type ReplicationDestination,
  type Instance,
  type SowEntry,
  type TopicRule,
} from "../../instance.ts";
import { describeTopic, isRealPattern } from "../../matching.ts";
import { splitList } from "../../values.ts";
import { MANDATORY_CHECKS, topicsSentBy } from "./sent-topics.ts";

/** The rules that need only the sender's file. */
export function checkSender(from: Instance, findings: ConfigFindings): void {
  for (const destination of from.destinations) {
    if (from.complete) checkCompleteness(destination, findings);
    for (const rule of destination.topics) {
      checkRule(rule, from, destination, findings);
      for (const { entry } of topicsSentBy(rule, { from, destination })) {
        if (entry?.kind === "queue") checkQueue(entry, rule, from, destination, findings);
      }
    }
  }
}

function checkCompleteness({ element, group, topics }: ReplicationDestination, findings: ConfigFindings): void {
  if (!group)
    findings.error(
      "missing-element",
      element,
      "<Destination> needs a Group or a Name.",
      "Give it the receiver's <Group>.",
    );
  if (!value(element, "SyncType")) {
    findings.warning(
      "no-sync-type",
      element,
      "This destination has no SyncType, and no default is documented.",
      "Set it to sync or async.",
    );
  }
  if (topics.length === 0)
    findings.warning(
      "empty-destination",
      element,
      "This destination has no Topic, so it sends nothing.",
      "Add a <Topic>.",
    );
}

function checkRule(
  rule: TopicRule,
  from: Instance,
  destination: ReplicationDestination,
  findings: ConfigFindings,
): void {
  const { element } = rule;
  const fix = "Add it to <TransactionLog>: only logged messages are replicated.";
  if (loggingOf(from, rule).verdict === false) {
    findings.error(
      "replicated-not-logged",
      element,
      `${describeTopic(rule)} is replicated, but is not in this instance's transaction log.`,
      fix,
    );
  } else if (isRealPattern(rule.name)) {
    const unlogged = from.entries.filter(
      (entry) =>
        entry.kind === "topic" &&
        ruleFor(destination.topics, entry).rule === rule &&
        loggingOf(from, entry).verdict === false,
    );
    if (unlogged.length > 0) {
      const reason = `The pattern "${rule.name}" matches ${listOf(unlogged.map(describeTopic))}, which the transaction log does not cover.`;
      findings.warning("replicated-not-logged", element, reason, fix, unlogged[0].element);
    }
  }
  if (rule.messageType === "binary" && rule.filter) {
    findings.error("binary-content", at(element, "Filter"), "A binary topic cannot be filtered.", "Remove the Filter.");
  }
  for (const exclusion of all(element, "ExcludeValidation")) {
    const futile = MANDATORY_CHECKS.filter((check) => splitList(exclusion.text).includes(check));
    if (futile.length === 0) continue;
    findings.warning(
      "mandatory-check",
      exclusion,
      `${listOf(futile)} cannot be excluded, and will still run.`,
      "Take it off the list.",
    );
  }
}

function checkQueue(
  queue: SowEntry,
  rule: TopicRule,
  from: Instance,
  destination: ReplicationDestination,
  findings: ConfigFindings,
): void {
  if (queue.element.name === "LocalQueue") {
    findings.error(
      "local-queue-replicated",
      rule.element,
      `"${queue.name}" is a LocalQueue, which must not be replicated.`,
      "Make it a Queue, or keep it out of this destination.",
      queue.element,
    );
    return;
  }
  const underlying = { name: queue.sources[0], messageType: queue.messageType };
  if (from.complete && ruleFor(destination.topics, underlying).verdict === false) {
    const reason = `The queue "${queue.name}" is replicated, but its underlying topic ${describeTopic(underlying)} is not.`;
    findings.error(
      "underlying-not-replicated",
      rule.element,
      reason,
      "Add that topic to this destination.",
      first(queue.element, "UnderlyingTopic"),
    );
  }
}
