import type { ConfigPlace } from "../../../../../../shared/amps/config-report.ts";
import { first, hasVariable } from "../../element.ts";
import { listOf } from "../../findings.ts";
import { at, entryFor, loggingOf, ruleFor, unlessPartial, type Instance, type TopicRule } from "../../instance.ts";
import { allOf, anyOf, covers, same, sameFilter, search, type Verdict } from "../../matching.ts";
import type { ValidationCheck } from "../../read/schema.ts";
import type { ConfiguredLink } from "./links.ts";
import { checksOf, isReplicableQueue, type SentTopic } from "./sent-topics.ts";

/** One topic that `from` sends to `to`. */
export interface Trial {
  readonly from: Instance;
  readonly to: Instance;
  readonly rule: TopicRule;
  readonly topic: SentTopic;
  /** The receiver's own links. */
  readonly onward: readonly ConfiguredLink[];
}

export interface CheckResult {
  readonly verdict: Verdict;
  /** What should hold and what does not, each with `%t` for the topic, so that topics can share a finding. */
  readonly expected: string;
  readonly failure: string;
  readonly fix: string;
  readonly related?: ConfigPlace;
}

/** The checks that servers run when a link connects. No outcome means that the check does not apply. */
export const VALIDATIONS: Readonly<Record<ValidationCheck, (trial: Trial) => CheckResult | undefined>> = {
  txlog: ({ from, to, topic }) => {
    if (topic.entry?.kind === "queue" && loggingOf(from, topic).verdict === false) return undefined;
    return {
      verdict: loggingOf(to, topic).verdict,
      expected: `the transaction log of ${to.label} covers %t`,
      failure: `the transaction log of ${to.label} does not cover %t`,
      fix: `Add it to <TransactionLog> on ${to.label}`,
      related: at(to.root, "TransactionLog"),
    };
  },

  replicate: (trial) => ({
    verdict: wayBack(trial).verdict,
    expected: `${trial.to.label} sends %t back to ${trial.from.label}`,
    failure: `${trial.to.label} does not send %t back to ${trial.from.label}`,
    fix: `Add it to a destination for ${trial.from.label} on ${trial.to.label}`,
    related: at(trial.to.root, "Replication"),
  }),

  sow: ({ from, to, topic }) => {
    if (topic.entry?.kind !== "topic") return undefined;
    const { entry, verdict } = entryFor(to, topic);
    return {
      verdict: entry ? entry.kind === "topic" : verdict,
      expected: `${to.label} has a SOW topic for %t`,
      failure: `${from.label} has a SOW topic for %t, but ${to.label} has none`,
      fix: `Declare it under <SOW> on ${to.label}`,
      related: entry?.element ?? at(to.root, "SOW"),
    };
  },

  keys: ({ from, to, topic, rule }) => {
    if (topic.entry?.kind !== "topic") return undefined;
    const ours = topic.entry.keys;
    const { entry } = entryFor(to, topic);
    const failure = `%t is keyed on ${ours.join(", ") || "nothing"} on ${from.label}, but on ${entry?.keys.join(", ") || "nothing"} on ${to.label}`;
    const fix = "Give both the same <Key> elements, in the same order";
    if (entry?.kind !== "topic") {
      // While `sow` is enforced, it reports the missing topic.
      if (checksOf(rule)?.includes("sow")) return undefined;
      return {
        verdict: undefined,
        expected: `the server compares the keys of %t although ${to.label} has no such SOW topic`,
        failure,
        fix: `Declare it under <SOW> on ${to.label}`,
      };
    }
    const [a, b] = [ours, entry.keys];
    const isReordered = a.toSorted().join() === b.toSorted().join();
    return {
      verdict:
        a.join() === b.join() ||
        (isReordered || hasVariable([...a, ...b].join()) ? undefined : unlessPartial(to, false)),
      expected: `the server takes the keys ${a.join(", ")} and ${b.join(", ")} of %t for the same`,
      failure,
      fix,
      related: at(entry.element, "Key"),
    };
  },

  replicate_filter: (trial) => {
    const { from, to, rule } = trial;
    const back = wayBack(trial).rule;
    if (!rule.filter || !back) return undefined;
    return {
      verdict: sameFilter(rule.filter, back.filter),
      expected: `the server takes the filters [${rule.filter}] and [${back.filter}] of %t for the same`,
      failure: `${from.label} filters %t with [${rule.filter}], but ${to.label} sends it back with ${back.filter ? `[${back.filter}]` : "no filter"}`,
      fix: "Use exactly the same <Filter> in both directions",
      related: at(back.element, "Filter"),
    };
  },

  cascade: ({ from, to, rule, topic }) => {
    const enforced = checksOf(rule) ?? [];
    const outcomes = to.destinations.flatMap(({ topics }) => {
      const applying = ruleFor(topics, topic).rule;
      const uncertain = (): TopicRule[] => topics.filter((other) => covers(other, topic) === undefined);
      return (applying ? [applying] : uncertain()).map((theirs): CheckResult => {
        const theirChecks = checksOf(theirs);
        const lacking = enforced.filter((check) => !theirChecks?.includes(check));
        return {
          verdict: lacking.length === 0 || (applying && theirChecks ? false : undefined),
          expected: `${to.label} enforces every check on %t that ${from.label} does`,
          failure: `${to.label} replicates %t without enforcing ${listOf(lacking, 9)}, which ${from.label} enforces`,
          fix: `Enforce the same checks on ${to.label}`,
          related: first(theirs.element, "ExcludeValidation") ?? at(theirs.element, "IncludeValidation"),
        };
      });
    });
    return worstOf(outcomes);
  },

  queue: ({ from, to, topic }) => {
    if (!isReplicableQueue(topic.entry)) return undefined;
    const { entry, verdict } = entryFor(to, topic);
    return {
      verdict: entry ? isReplicableQueue(entry) : verdict,
      expected: `%t is a queue on ${to.label}`,
      failure: `%t is a queue on ${from.label}, but ${entry ? `a ${entry.element.name}` : "not"} on ${to.label}`,
      fix: `Declare the same queue on ${to.label}, or replicate only its underlying topic`,
      related: entry?.element ?? at(to.root, "SOW"),
    };
  },

  queue_underlying: ({ from, to, topic }) => {
    const ours = topic.entry;
    const theirs = entryFor(to, topic).entry;
    if (!isReplicableQueue(ours) || !isReplicableQueue(theirs)) return undefined;
    const sameSource = same(ours.sources[0], theirs.sources[0]);
    const reads = ({ sources, filter }: typeof ours): string =>
      `"${sources[0]}"${filter ? ` filtered by [${filter}]` : ""}`;
    return {
      verdict: allOf(sameSource, sameFilter(ours.filter, theirs.filter)),
      expected: `the server takes ${reads(ours)} and ${reads(theirs)}, which the queue %t reads, for the same`,
      failure: `the queue %t reads ${reads(ours)} on ${from.label}, but ${reads(theirs)} on ${to.label}`,
      fix: "Give both exactly the same UnderlyingTopic and Filter",
      related: at(theirs.element, sameSource ? "Filter" : "UnderlyingTopic"),
    };
  },

  queue_passthrough: ({ from, to, topic }) => {
    if (!isReplicableQueue(topic.entry)) return undefined;
    const outcomes = to.destinations
      .filter(({ topics }) => ruleFor(topics, topic).verdict)
      .map(({ element, passThrough }): CheckResult => ({
        verdict: passThrough ? search(passThrough, from.group ?? "${group}") : unlessPartial(to, false),
        expected: `the PassThrough of ${to.label} for the queue %t matches the group "${from.group}"`,
        failure: `${to.label} replicates the queue %t without a PassThrough that matches the group "${from.group}"`,
        fix: `Add <PassThrough>.*</PassThrough> to that destination on ${to.label}`,
        related: at(element, "PassThrough"),
      }));
    return worstOf(outcomes);
  },
};

function worstOf(outcomes: readonly CheckResult[]): CheckResult | undefined {
  return outcomes.find(({ verdict }) => verdict === false) ?? outcomes.find(({ verdict }) => verdict === undefined);
}

/** The receiver's rule that sends the topic back. A destination that may be the sender's group-mate is uncertain. */
export function wayBack({ from, to, topic, onward }: Trial): { rule?: TopicRule; verdict: Verdict } {
  const certain = onward
    .filter((link) => link.to === from)
    .map(({ destination }) => ruleFor(destination.topics, topic));
  const mayReachGroupMate = ({ destination, to: receiver }: ConfiguredLink): boolean =>
    same(destination.group, from.group) !== false &&
    (from.group !== to.group || (!receiver && !destination.name) || hasVariable(destination.name));
  const possible = onward
    .filter((link) => link.to !== from && (link.nearMiss === from || mayReachGroupMate(link)))
    .map(({ destination }) => allOf(undefined, ruleFor(destination.topics, topic).verdict));
  const verdicts = [...certain.map(({ verdict }) => verdict), ...possible];
  return { rule: certain.find(({ rule }) => rule)?.rule, verdict: unlessPartial(to, anyOf(verdicts)) };
}
