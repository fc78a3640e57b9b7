import type { TopicEntry } from "../../../../shared/amps/statistics.ts";
import { isMeantAsPattern } from "../../../../shared/amps/topic-pattern.ts";
import { messageOf } from "../../../../shared/base/errors.ts";
import { formatCount, plural } from "../../../../shared/base/format.ts";
import type { FindQuery } from "../../../../shared/contract/find.ts";
import type { TopicId } from "../../formats/config/matching.ts";
import type { Admin } from "../../server/admin/admin.ts";
import { noteOnOldSample } from "../../server/admin/freshness.ts";
import { readRunningConfig } from "../../server/admin/queue-settings.ts";
import { readInstance } from "../../server/admin/statistics.ts";
import { topicsOf } from "../../server/admin/topics.ts";
import { topicFacts, type LogFacts } from "../../server/versions/log-facts.ts";
import { PastPublishers } from "../../server/versions/publishers.ts";
import { replayRateFor } from "../../server/versions/read-versions.ts";
import type { FindStep } from "./search.ts";
import { searchLog, searchSow, type TopicToRead } from "./server-search.ts";
import type { FindTarget } from "./target.ts";

const NAME_TOPICS = "Name the topics to search.";

/** What the admin interface told, and why it did not tell the rest. */
interface Survey extends LogFacts {
  readonly admin?: Admin;
  readonly listed: readonly TopicEntry[];
  readonly whyNoTopics?: string;
  readonly whyNoConfig?: string;
}

/** What there is to read on one server. Only its admin interface is asked. */
export async function serverSteps(
  target: FindTarget,
  query: FindQuery,
  largeRows: number,
  signal: AbortSignal,
): Promise<FindStep[]> {
  const facts = await survey(target, signal);
  const sampleNote = facts.statistics && noteOnOldSample(facts.statistics);
  return stepsOf(facts, target, query, largeRows).map((step) => ({ ...step, place: { ...step.place, sampleNote } }));
}

function stepsOf(facts: Survey, target: FindTarget, query: FindQuery, largeRows: number): FindStep[] {
  const [{ endpoint }] = target.doors;
  const server = facts.statistics?.name ?? endpoint.address;
  const isNamed = query.topics.length > 0;
  const rate = target.doors.map(({ profile }) => replayRateFor(profile)).find(Boolean);
  const publishers = new PastPublishers(facts.admin);
  const toRead = ({ name, messageType = endpoint.messageType }: TopicId): TopicToRead => ({
    target,
    facts,
    publishers,
    topic: name,
    messageType,
  });

  const sowStep = (entry: TopicEntry): FindStep => {
    const { topic, messageType } = toRead(entry);
    const source = entry.kind === "queue" ? "queue" : "sow";
    const size = entry.kind === "queue" ? entry.depth : entry.records;
    const isLarge = !isNamed && size !== undefined && size > largeRows;
    const whyNot = isLarge
      ? `It holds more than ${formatCount(largeRows)} messages, so it is read only if it is asked for.`
      : undefined;
    // A large one runs only if it was asked for. Any other may have grown, or be of unknown size.
    const maxRecords = isNamed || isLarge ? undefined : largeRows;
    return {
      place: { source, server, topic, messageType, size, whyNot },
      search: (tally) =>
        searchSow(toRead(entry), { maxRecords, lacks: source === "queue" ? hiddenIn(entry, facts) : undefined }, tally),
    };
  };
  const logStep = (id: TopicId): FindStep => {
    const { topic, messageType } = toRead(id);
    return {
      place: { source: "transaction-log", server, topic, messageType, rate },
      search: (tally) => searchLog(toRead(id), { from: query.from, to: query.to, rate }, tally),
    };
  };
  const unreadable = (whyNot: string, place: Partial<FindStep["place"]> = {}): FindStep => ({
    place: { server, whyNot, isUnreadable: true, ...place },
  });

  if (!isNamed) {
    if (facts.whyNoTopics) return [unreadable(`${facts.whyNoTopics} ${NAME_TOPICS}`)];
    const whyNoLog = `Which topics are logged is not known. ${facts.whyNoConfig} ${NAME_TOPICS}`;
    const logs = facts.config
      ? loggedTopics(facts).map(logStep)
      : [unreadable(whyNoLog, { source: "transaction-log" })];
    return [...facts.listed.map(sowStep), ...logs];
  }
  return [...new Set(query.topics)].flatMap((name) => {
    const entries: readonly TopicEntry[] = facts.whyNoTopics
      ? [{ name, kind: "unknown" }]
      : facts.listed.filter((entry) => entry.name === name);
    const types = new Set(
      [
        ...entries,
        ...(facts.config?.logged ?? []).filter((rule) => rule.name === name || isMeantAsPattern(rule.name)),
      ].map(({ messageType }) => messageType ?? endpoint.messageType),
    );
    if (!facts.config && types.size === 0) types.add(endpoint.messageType);
    const logged = [...types].filter((messageType) => topicFacts(facts, name, messageType).isLogged !== false);
    const steps = [...entries.map(sowStep), ...logged.map((messageType) => logStep({ name, messageType }))];
    return steps.length > 0 ? steps : unreadable(`The server has no SOW, queue or transaction log of ${name}.`);
  });
}

/** A query shows only what a consumer could be given now. */
function hiddenIn({ name, inactive = 0 }: TopicEntry, { statistics }: LogFacts): string | undefined {
  const leased = statistics?.queues?.find(({ topic }) => topic === name)?.leased ?? 0;
  if (leased + inactive === 0) return undefined;
  return `A query does not show its ${plural(leased + inactive, "leased or inactive message")}. The transaction log has them.`;
}

/** A queue's own name is left out, since a replay of it would read its underlying topic a second time. */
function loggedTopics(facts: LogFacts): TopicId[] {
  const rules = facts.config?.logged ?? [];
  return rules.filter(({ name, messageType = "" }) => !topicFacts(facts, name, messageType).underlyingTopic);
}

async function survey({ doors }: FindTarget, signal: AbortSignal): Promise<Survey> {
  let found: Survey = { listed: [] };
  try {
    const admin = doors.find(({ endpoint }) => endpoint.adminUrl)?.endpoint.admin;
    if (!admin) return { ...found, whyNoTopics: "It has no admin URL, so its topics are not known." };
    const statistics = await readInstance(admin, signal);
    const whyNoTopics = statistics.sow ? undefined : "Its admin interface does not list its topics.";
    found = { admin, statistics, whyNoTopics, listed: (await topicsOf(statistics, signal)).topics };
    return { ...found, config: await readRunningConfig(admin, signal) };
  } catch (error) {
    signal.throwIfAborted();
    if (found.statistics) return { ...found, whyNoConfig: messageOf(error) };
    return { ...found, whyNoTopics: `Its topics could not be listed. ${messageOf(error)}` };
  }
}
