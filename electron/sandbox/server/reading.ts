import { parseOptions } from "../../../shared/amps/options.ts";
import type { Header } from "../../amps/wire/index.ts";
import { deliveryFrame } from "./delivery.ts";
import { frame, headerBytes, lengthPrefixed, splitList, timestampOf } from "./frames.ts";
import { LiveQuery, type Rows } from "./live-query.ts";
import { Refusal, rowId, type ByteString, type Message } from "./message.ts";
import { asPretty, invalidOptions, parseQuery, type Query } from "./query.ts";
import { Queue } from "./queue.ts";
import { pointUs } from "./log-cursor.ts";
import type { Session } from "./session.ts";
import type { SowTopic } from "./sow-topic.ts";
import { Subscription } from "./subscription.ts";

type Frames = Generator<ByteString>;

/** Binary and composite types give no `stats` acks. */
export function ackStats(session: Session, command: Header, fields: Header): ByteString {
  const { instance, messageType } = session;
  const hasNone =
    instance.options.omit?.includes("stats-acks") ||
    messageType === "binary" ||
    instance.compositeTypes.has(messageType);
  return hasNone ? "" : session.ackFrame(command, "stats", fields);
}

export function sow(session: Session, command: Header): void {
  const query = checkedQuery(session, command);
  const { instance, messageType } = session;
  if (!query.isPattern && instance.sourcesOf(messageType, query.readsTopic).length === 0)
    throw new Refusal("invalid topic");
  const records = recordsOf(session, query, command.bookmark ? pointUs(instance.log, command.bookmark) : undefined);
  const live = new LiveQuery(query, session.isEntitled, () => {});
  session.ack(command, "processed", { queryId: queryIdOf(command) });
  announce(session, "sow", query);
  session.runningQueries.add(queryIdOf(command));
  session.outbox.stream(result(session, live, live.rows(records), records.length));
}

export function subscribe(session: Session, command: Header, retry: () => void): void {
  const query = checkedQuery(session, command);
  const id = command.subId ?? command.commandId;
  if (!id) throw new Refusal("invalid subid");
  const { instance, messageType } = session;
  const { options } = query;
  if (options.has("resume") || (options.has("pause") && session.subscriptions.has(splitList(id)[0]))) {
    return setPaused(session, command, splitList(id), options.has("pause"));
  }
  const old = session.subscriptions.get(id);
  if (old && !options.has("replace")) throw new Refusal("subscription already exists");
  if (old?.afterSnapshot) return void old.afterSnapshot.push(retry);
  if (old?.replay) {
    old.query = { ...query, header: old.query.header };
    return session.ack(command, "processed", { subId: id });
  }

  const hasSnapshot = command.command!.startsWith("sow_");
  const hasSow = instance.sourcesOf(messageType, query.readsTopic).length > 0;
  const isLogged =
    query.isPattern || instance.queue(query.topic, messageType) || instance.log.covers(query.topic, messageType);
  if (command.bookmark !== undefined && !isLogged) throw new Refusal("invalid topic");
  if ((query.aggregation || query.paged) && !hasSow) throw new Refusal("invalid topic");
  if (query.paged && !hasSnapshot) invalidOptions();
  if (query.conflationMs !== undefined && !hasSow && !query.conflationKey) invalidOptions();
  const subscription = new Subscription(session, id, query);
  const live = subscription.live ?? new LiveQuery(query, session.isEntitled, () => {});
  const asOfUs = hasSnapshot && command.bookmark ? pointUs(instance.log, command.bookmark) : undefined;
  const records = hasSnapshot || query.aggregation ? recordsOf(session, query, asOfUs, !query.aggregation) : [];

  old?.live?.close();
  const held = hasSnapshot ? old?.live?.heldRows(recordsOf(session, old.query, undefined, true)) : undefined;
  if (old) subscription.inherit(old);
  old?.close();
  const { maxBacklog } = subscription;
  session.ack(command, "processed", {
    subId: id,
    options: maxBacklog === undefined ? undefined : `max_backlog=${maxBacklog}`,
  });
  announce(session, hasSnapshot ? "sow_and_subscribe" : "subscribe", query);
  if (hasSnapshot) session.runningQueries.add(queryIdOf(command));
  if (hasSnapshot || query.aggregation) {
    subscription.afterSnapshot = [];
    session.outbox.stream(snapshot(subscription, live, records, hasSnapshot, held));
  }
  subscription.open();
}

export function unsubscribe(session: Session, command: Header): void {
  const ids = command.subId === "all" ? [...session.subscriptions.keys()] : splitList(command.subId);
  if (command.queryId !== undefined) session.runningQueries.delete(command.queryId);
  for (const id of ids) {
    const subscription = session.subscriptions.get(id);
    if (!subscription) continue;
    session.runningQueries.delete(queryIdOf(subscription.query.header));
    subscription.close();
    announce(session, "unsubscribe", subscription.query);
  }
  session.ack(command, "processed", { subId: command.subId });
}

function checkedQuery(session: Session, command: Header): Query {
  const isPretty = parseOptions(session.logon?.options).has("pretty");
  const query = isPretty ? asPretty(parseQuery(command)) : parseQuery(command);
  if (query.isPattern || session.may("read", query.topic)) return query;
  session.counts.deniedReads++;
  throw new Refusal("not entitled");
}

function setPaused(session: Session, command: Header, ids: readonly string[], paused: boolean): void {
  const replays = ids.map((id) => session.subscriptions.get(id)?.replay);
  if (replays.includes(undefined)) throw new Refusal("invalid subid");
  for (const replay of replays) replay!.paused = paused;
  session.ack(command, "processed", { subId: command.subId });
  session.outbox.wake();
}

function announce(session: Session, event: string, { header, topic }: Query): void {
  const { instance, clientName, messageType } = session;
  instance.announce(session, event, {
    topic,
    filter: header.filter,
    options: header.options,
    sub_id: header.subId,
    query_id: header.queryId,
    entitlement_filter: instance.faults.entitlementFor(clientName, topic, messageType)?.filter,
  });
}

const queryIdOf = (command: Header): string => command.queryId ?? command.commandId ?? "";

/** A subscription's snapshot leaves queues out, because it takes their messages as deliveries. */
function recordsOf(session: Session, query: Query, asOfUs?: number, skipQueues = false): Message[] {
  const sources = session.instance
    .sourcesOf(session.messageType, query.readsTopic)
    .filter((source) => session.may("read", source.name) && !(skipQueues && source instanceof Queue));
  for (const source of sources) source.counts.query++;
  return ([] as Message[]).concat(...sources.map((source) => candidatesIn(source, query.header, asOfUs)));
}

/** As in AMPS, a query that names keys does not scan the topic. */
function candidatesIn(source: SowTopic | Queue, { sowKeys, filter }: Header, asOfUs?: number): Message[] {
  const keys = new Set(splitList(sowKeys));
  if (asOfUs !== undefined) return source.records(asOfUs).filter(({ sowKey }) => keys.size === 0 || keys.has(sowKey!));
  const named = keys.size > 0 || source instanceof Queue ? keys : source.keysNamedBy(filter);
  return named.size > 0 ? [...named].flatMap((key) => source.get(key) ?? []) : source.records();
}

/** After a `replace`, only the rows that the client lacks are sent, and those that it should lose get `oof`. */
function* snapshot(
  subscription: Subscription,
  live: LiveQuery,
  records: Message[],
  isSent: boolean,
  held?: Rows,
): Frames {
  const lost = new Map<string, Message>();
  function* newRows(): Rows {
    for (const row of held ?? []) {
      if (row) lost.set(rowId(row), row);
      else yield undefined;
    }
    for (const row of live.rows(records)) yield row && lost.delete(rowId(row)) ? undefined : row;
  }
  const { session, query } = subscription;
  if (isSent) yield* result(session, live, held ? newRows() : live.rows(records), records.length, lostRows());
  else for (const row of live.rows(records)) if (!row) yield "";
  const waiting = subscription.afterSnapshot ?? [];
  subscription.afterSnapshot = undefined;
  for (const retry of waiting) retry();

  function* lostRows(): Frames {
    if (!query.options.has("oof")) return;
    for (const message of lost.values()) yield deliveryFrame([subscription], { message, oof: "match" });
  }
}

function* result(
  session: Session,
  live: LiveQuery,
  rows: Rows,
  examined: number,
  after: Iterable<ByteString> = [],
): Frames {
  const { header: command, batchSize, options, select } = live.query;
  const { instance, messageType, runningQueries } = session;
  const queryId = queryIdOf(command);
  const browsesBookmarks = !instance.options.omit?.includes("browse-bookmarks");
  let [topic, batch, batched, batches, returned] = ["", "", 0, 0, 0];
  let hasBookmarks = false;
  const takeBatch = (): ByteString => {
    if (batched === 0) return "";
    const bytes = headerBytes({ command: "sow", topic, queryId, batchSize: batched, groupSequence: ++batches }) + batch;
    [batch, batched] = ["", 0];
    return lengthPrefixed(bytes);
  };

  yield frame({ command: "group_begin", queryId });
  for (const row of rows) {
    if (!runningQueries.has(queryId)) break;
    if (!row) {
      yield "";
      continue;
    }
    if (row.topic !== topic) {
      yield takeBatch();
      topic = row.topic;
      hasBookmarks = instance.queue(topic, messageType) ? browsesBookmarks : options.has("bookmark");
    }
    const body = select?.(row) ?? row.body;
    const header = headerBytes({
      sowKey: options.has("no_sowkey") ? undefined : row.sowKey,
      length: body.length,
      correlationId: row.correlationId,
      userId: row.userId,
      timestamp: options.has("timestamp") ? timestampOf(row.timeUs) : undefined,
      bookmark: hasBookmarks ? row.bookmark : undefined,
    });
    batch += header + body;
    returned++;
    if (++batched === batchSize) yield takeBatch();
  }
  yield takeBatch() + frame({ command: "group_end", queryId });
  runningQueries.delete(queryId);
  yield* after;
  yield session.ackFrame(command, "completed", { queryId, subId: command.subId });
  yield ackStats(session, command, {
    queryId,
    matches: live.matchCount,
    topicMatches: examined,
    recordsReturned: returned,
  });
}
