import type { ClientVerdicts, ExplainQuery, Explanation, RecordVersion } from "../../../../shared/contract/explain.ts";
import { AmmeterError, messageOf } from "../../../../shared/base/errors.ts";
import { parseAmpsTime } from "../../../../shared/base/time.ts";
import type { Subject } from "../../../../shared/filter/index.ts";
import { decodeBody } from "../../../../shared/message-types/index.ts";
import { isOwnClient } from "../../../../shared/amps/client-name.ts";
import { parseOptions } from "../../../../shared/amps/options.ts";
import type { InstanceStatistics, SubscriptionStatistics } from "../../../../shared/amps/statistics.ts";
import { anchorTopic } from "../../../../shared/amps/topic-pattern.ts";
import type { Reader } from "../../server/reader/reader.ts";
import type { Admin } from "../../server/admin/admin.ts";
import { noteOnOldSample } from "../../server/admin/freshness.ts";
import { readRunningConfig } from "../../server/admin/queue-settings.ts";
import { readInstance } from "../../server/admin/statistics.ts";
import { topicFacts } from "../../server/versions/log-facts.ts";
import { keyFilter } from "../../server/versions/record-key.ts";
import { search } from "../../formats/config/matching.ts";
import type { Connection } from "../../server/connection/connection.ts";
import { clientsOf } from "../../server/admin/client-roster.ts";
import { recentChanges } from "./recent-changes.ts";
import { judge, type RecordFacts } from "./verdict.ts";

/** Answers "my row is missing or stale". It only reads: a query, a replay by bookmark, and statistics. */
export function explainRecord(connection: Connection, query: ExplainQuery, signal: AbortSignal): Promise<Explanation> {
  const { topic, messageType, ownFilter } = query;
  const { admin } = connection;
  return connection.reader.onOneLink({ purpose: "explain", messageType }, { signal }, async (reader) => {
    const [record, config] = await Promise.all([
      fetchRecord(reader, query, signal),
      admin && readRunningConfig(admin, signal).catch(() => undefined),
    ]);
    const subjectOf = ({ body, bookmark, correlationId, timestamp }: RecordVersion): Subject => ({
      tree: decodeBody(messageType, body).tree,
      facts: {
        topic,
        bookmark,
        correlationId,
        sowKey: record?.sowKey,
        messageBytes: body.length,
        lastUpdated: parseAmpsTime(timestamp ?? ""),
      },
    });
    const current = record && subjectOf(record);
    const log = { config };
    // The key fields also find the versions that the operator's own filter would not match.
    const locator =
      keyFilter(topicFacts(log, topic, messageType).keys, current?.tree) ?? (query.locator.trim() || undefined);
    const changes = await recentChanges(reader, log, { ...query, filter: locator }, signal);
    const facts = { current, history: changes.history.map(subjectOf) };
    return {
      record,
      locator,
      ...changes,
      ...(await judgeClients(admin, query, facts, signal)),
      ownVerdict: ownFilter.trim() ? judge(facts, { topic, filter: ownFilter }) : undefined,
    };
  });
}

/** A filter on a message's key fields. Unlike a SOW key, it also finds the logged versions of a deleted record. */
export async function locatorOf(
  admin: Admin | undefined,
  { topic, body }: { topic: string; body: Uint8Array },
  messageType: string,
  signal: AbortSignal,
): Promise<string | undefined> {
  const config = await (admin && readRunningConfig(admin, signal).catch(() => undefined));
  return keyFilter(topicFacts({ config }, topic, messageType).keys, decodeBody(messageType, body).tree);
}

async function fetchRecord(
  reader: Reader,
  { topic, locator, sowKey }: ExplainQuery,
  signal: AbortSignal,
): Promise<Explanation["record"]> {
  if (!locator.trim() && !sowKey)
    throw new AmmeterError("no-record", "Pick the record by its key fields, such as /id = 42.");
  const selector = locator.trim() ? { filter: locator } : { sowKeys: sowKey };
  let record: Explanation["record"];
  for await (const message of reader.records({ topic, options: "timestamp,top_n=2", ...selector }, { signal })) {
    if (!locator.trim() && (message.sowKey ?? sowKey) !== sowKey) continue;
    if (record)
      throw new AmmeterError("many-records", `More than one record matches ${locator}. Name all of its key fields.`);
    const { body, timestamp, correlationId } = message;
    record = { body, timestamp, correlationId, sowKey: message.sowKey };
  }
  return record;
}

async function judgeClients(
  admin: Admin | undefined,
  query: ExplainQuery,
  facts: RecordFacts,
  signal: AbortSignal,
): Promise<Pick<Explanation, "clients" | "clientsNote" | "sampleNote">> {
  if (!admin) return { clients: [], clientsNote: "Without an admin URL, other clients' filters cannot be read." };
  try {
    const askedAt = Date.now() * 1000;
    const instance = await readInstance(admin, signal);
    if (!instance.clients || !instance.subscriptions) {
      return { clients: [], clientsNote: "The admin interface does not list clients and their subscriptions." };
    }
    const sampleNote = noteOnOldSample(instance);
    // A sample that may be old does not tell what the server's clock says now.
    const record = { ...facts, deletedBy: sampleNote ? undefined : deletedBy(query, instance, askedAt) };
    const clients = clientsOf(instance)
      .filter(({ name }) => !isOwnClient(name, "explain"))
      .map((client): ClientVerdicts => ({
        key: client.key,
        name: client.name ?? `client ${client.id}`,
        verdicts: client.subscriptions.filter((each) => isOn(each, query)).map((each) => judge(record, each, client)),
      }));
    const rank = ({ verdicts }: ClientVerdicts): number => {
      if (verdicts.length === 0) return 2;
      return verdicts.some(({ outcome }) => outcome === "shown") ? 1 : 0;
    };
    return { clients: clients.sort((a, b) => rank(a) - rank(b) || a.name.localeCompare(b.name)), sampleNote };
  } catch (error) {
    return { clients: [], clientsNote: messageOf(error) };
  }
}

/** The latest that the deletion can have been, by the server's clock, whose reading may be one sample old. */
function deletedBy(
  { topic, locator, seenDeleted }: ExplainQuery,
  { timestamp, intervalMs }: InstanceStatistics,
  askedAt: number,
): number | undefined {
  if (seenDeleted?.topic !== topic || seenDeleted.locator !== locator) return undefined;
  const sampledAt = parseAmpsTime(timestamp ?? "");
  if (sampledAt === undefined || intervalMs === undefined) return undefined;
  return sampledAt + intervalMs * 1000 - (askedAt - seenDeleted.micros);
}

function isOn({ topic: subscribed, messageType, options }: SubscriptionStatistics, query: ExplainQuery): boolean {
  if (subscribed === undefined || (messageType ?? query.messageType) !== query.messageType) return false;
  const isPattern = anchorTopic(subscribed) !== subscribed && !parseOptions(options).has("non_regex_topic");
  return subscribed === query.topic || (isPattern && search(subscribed, query.topic) === true);
}
