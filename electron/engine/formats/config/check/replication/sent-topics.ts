import { hasVariable, values } from "../../element.ts";
import { entryFor, loggingOf, ruleFor, type Instance, type SowEntry, type TopicRule } from "../../instance.ts";
import { isRealPattern, literalOf, type TopicId } from "../../matching.ts";
import { VALIDATION_CHECKS, type ValidationCheck } from "../../read/schema.ts";
import { splitList } from "../../values.ts";
import type { ConfiguredLink } from "./links.ts";

export const MANDATORY_CHECKS: readonly ValidationCheck[] = ["queue", "queue_underlying"];

export interface SentTopic extends TopicId {
  /** What it is on the sender. */
  readonly entry?: SowEntry;
}

/** The named topics that one rule of a link sends. A pattern is expanded against the names in both files. */
export function topicsSentBy(rule: TopicRule, { from, destination, to }: ConfiguredLink): SentTopic[] {
  const { messageType } = rule;
  const withEntry = (name: string): SentTopic => ({
    name,
    messageType,
    entry: entryFor(from, { name, messageType }).entry,
  });
  if (!isRealPattern(rule.name)) return [withEntry(literalOf(rule.name) ?? rule.name)];
  const names = new Set([from, ...(to ? [to] : [])].flatMap((instance) => declaredNames(instance, messageType)));
  return [...names]
    .filter((name) => ruleFor(destination.topics, { name, messageType }).rule === rule)
    .map(withEntry)
    .filter((topic) => {
      // Nobody publishes to a view, and what is not logged is not sent.
      if (topic.entry?.kind === "view" || topic.entry?.kind === "conflated") return false;
      return topic.entry?.kind === "queue" || loggingOf(from, topic).verdict === true;
    });
}

function declaredNames({ entries, logged, destinations }: Instance, messageType: string | undefined): string[] {
  const queueSources = entries
    .filter(({ kind }) => kind === "queue")
    .map((queue) => ({ ...queue, name: queue.sources[0] }));
  return [...entries, ...queueSources, ...logged, ...destinations.flatMap(({ topics }) => topics)]
    .filter((topic) => topic.messageType === messageType)
    .flatMap(({ name }) => literalOf(name) ?? []);
}

export function isReplicableQueue(entry: SowEntry | undefined): entry is SowEntry {
  return entry?.kind === "queue" && entry.element.name !== "LocalQueue";
}

/** The checks that a rule enforces. Exclusion wins. `undefined` when a variable hides the lists. */
export function checksOf({ element }: TopicRule): ValidationCheck[] | undefined {
  const [include, exclude] = ["IncludeValidation", "ExcludeValidation"].map((name) => values(element, name).join(","));
  if (hasVariable(include) || hasVariable(exclude)) return undefined;
  const lists = (text: string, check: string): boolean =>
    splitList(text).some((item) => item === check || item === "all");
  return VALIDATION_CHECKS.filter(
    (check) => MANDATORY_CHECKS.includes(check) || (lists(include || "all", check) && !lists(exclude, check)),
  );
}
