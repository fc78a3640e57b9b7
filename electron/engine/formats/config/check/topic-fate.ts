import type { FateStep, TopicFate } from "../../../../../shared/amps/config-report.ts";
import { word, type XmlElement } from "../element.ts";
import { placeOf } from "../findings.ts";
import { entryFor, loggingOf, ruleFor, type Instance } from "../instance.ts";
import { allOf, covers, same, search, type TopicId, type Verdict } from "../matching.ts";
import { findLinks, type ConfiguredLink } from "./replication/links.ts";
import { summarizeEntry } from "./summary.ts";

const KIND_NAMES = { topic: "SOW topic", queue: "queue", view: "view", conflated: "conflated topic" };

/** For each instance: where a message published to it on this topic is stored, logged and replicated. */
export function fateOf(topic: TopicId, instances: readonly Instance[]): TopicFate[] {
  const links = findLinks(instances);
  return instances.map((instance) => ({
    instance: instance.label,
    steps: [
      stored(topic, instance),
      logged(topic, instance),
      ...fed(topic, instance),
      ...replicated(topic, instance, links),
    ],
  }));
}

function step(stage: FateStep["stage"], verdict: Verdict, text: string, element?: XmlElement): FateStep {
  return { stage, verdict: inWords(verdict), text, place: element && placeOf(element) };
}

function inWords(verdict: Verdict): FateStep["verdict"] {
  if (verdict === undefined) return "cannot tell";
  return verdict ? "yes" : "no";
}

const UNCERTAIN = "It depends on a variable, a pattern or an include that was not read.";

function stored(topic: TopicId, instance: Instance): FateStep {
  const { entry, verdict } = entryFor(instance, topic);
  if (!entry)
    return step("stored", verdict, verdict === false ? "It has no SOW entry, so it cannot be queried." : UNCERTAIN);
  const { kind, keys, sources, traits } = summarizeEntry(entry);
  const keying = keys.length > 0 ? `keyed on ${keys.join(", ")}` : "keyed by its publishers or a key generator";
  const facts = [kind === "topic" ? keying : `over ${sources.join(", ")}`, ...traits];
  return step("stored", true, `In the ${KIND_NAMES[kind]} "${entry.name}", ${facts.join("; ")}.`, entry.element);
}

function logged(topic: TopicId, instance: Instance): FateStep {
  const { rule, verdict } = loggingOf(instance, topic);
  if (rule) return step("logged", true, `By the entry "${rule.name}", so it can be replayed.`, rule.element);
  return step("logged", verdict, verdict === false ? "It cannot be replayed, queued or replicated." : UNCERTAIN);
}

function fed(topic: TopicId, { entries }: Instance): FateStep[] {
  return entries.flatMap(({ element, kind, name, messageType, sources, filter }) => {
    const reads = sources.some((source) =>
      kind === "queue"
        ? covers({ name: source, messageType }, topic)
        : source === topic.name && (kind === "view" || same(messageType, topic.messageType)),
    );
    return reads ? [step("feeds", true, `The ${KIND_NAMES[kind]} "${name}"${where(filter)}.`, element)] : [];
  });
}

function where(filter: string | undefined): string {
  return filter ? `, where ${filter}` : "";
}

/** Follows links outwards. Past the first hop, a link carries the message only if its `PassThrough` lets it. */
function replicated(topic: TopicId, origin: Instance, links: readonly ConfiguredLink[]): FateStep[] {
  const steps: FateStep[] = [];
  const stopped = new Map<Instance | string, FateStep>();
  const reached = new Set<Instance | string>([origin]);
  const hops: { at: Instance; cameFrom?: Instance; certainty: Verdict }[] = [{ at: origin, certainty: true }];
  for (const { at, cameFrom, certainty } of hops) {
    for (const { destination, to } of links.filter(({ from }) => from === at)) {
      const { rule, verdict: listed } = ruleFor(destination.topics, topic);
      const name = to?.label ?? `"${destination.name ?? destination.group}" (its file is not open)`;
      if (listed === false || reached.has(to ?? name)) continue;
      const stage = cameFrom ? "reaches" : "replicated";
      const element = rule?.element ?? destination.element;
      const isLogged = loggingOf(at, topic).verdict;
      const passes =
        !cameFrom ||
        (destination.passThrough !== undefined && search(destination.passThrough, cameFrom.group ?? "${group}"));
      const verdict = allOf(certainty, listed, isLogged, passes);
      if (verdict === false) {
        const cause = isLogged === false ? "does not log it" : `has no PassThrough for the group "${cameFrom?.group}"`;
        stopped.set(to ?? name, step(stage, false, `Not ${name}: ${at.label} ${cause}.`, element));
        continue;
      }
      const manner = [cameFrom && `through ${at.label}`, word(destination.element, "SyncType")].filter(Boolean);
      steps.push(step(stage, verdict, `${[name, ...manner].join(", ")}${where(rule?.filter)}.`, element));
      reached.add(to ?? name);
      if (to) hops.push({ at: to, cameFrom: at, certainty: verdict });
    }
  }
  steps.push(...[...stopped].filter(([target]) => !reached.has(target)).map(([, refusal]) => refusal));
  if (steps.length > 0) return steps;
  return [
    origin.complete ? step("replicated", false, "No destination lists it.") : step("replicated", undefined, UNCERTAIN),
  ];
}
