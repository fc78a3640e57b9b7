import { anchorTopic, isDottedName, isTopicPattern } from "../../../../shared/amps/topic-pattern.ts";
import type { Client } from "../../../amps/client/client.ts";
import type { Command } from "../../../amps/client/command.ts";
import { Field, type MessageCursor } from "../../../amps/wire/index.ts";
import { toExactTopic } from "../link/exact-topic.ts";
import type { BodyForm } from "../connection/endpoint.ts";
import type { Logon } from "../link/links.ts";
import { sameBytes } from "../../table/arrays.ts";
import { runStream, type Sink } from "./stream.ts";

/**
 * How a topic's text is meant. The server reads a name with any regex character, even a dot, as a pattern.
 * - `exact`: one topic, whatever characters it has.
 * - `typed`: a pattern, unless dots are its only regex characters. Whoever typed `a.b` meant that one topic.
 * - `as-sent`: whatever the server makes of it.
 */
export type Naming = "exact" | "typed" | "as-sent";

/** The kind of link that a read needs. */
export interface LinkWish {
  /** The connection's own unless given. */
  readonly messageType?: string;
  /** Goes into the client's name, so that a server's operator can tell what it is for. */
  readonly purpose?: string;
  /** The stored bytes unless given, even if the address says `pretty`. */
  readonly bodies?: BodyForm;
  /** For a trickle of small messages, which may use the main link since it holds nothing up. */
  readonly isLight?: boolean;
  /** For a read that is made while the result of another is still coming, which would hold up a shared link. */
  readonly needsOwnLink?: boolean;
}

export interface Topic extends LinkWish {
  readonly topic: string;
  /** `exact` unless given. */
  readonly naming?: Naming;
}

export type QuerySelection = Pick<Command, "filter" | "sowKeys" | "orderBy" | "topN" | "batchSize" | "options">;

export interface Query extends Topic, QuerySelection {
  /** Asks for the records as they were at this time, of a topic that keeps its history. */
  readonly asOf?: string;
  /** If there are more records than this, the query ends there and its result is `capped`. */
  readonly maxRecords?: number;
}

/** What a query's records cover. A query that was cut, refused or stopped has no result: it throws. */
export interface QueryResult {
  /** The address that the records came from. */
  readonly server: string;
  readonly count: number;
  readonly extent: "whole" | "capped";
}

export function selectionOf({ filter, sowKeys, orderBy, topN, batchSize, options }: QuerySelection): QuerySelection {
  return { filter: filter?.trim() ? filter : undefined, sowKeys, orderBy, topN, batchSize, options };
}

/** Runs a `sow` command on the topic as it is meant. */
export function runSow(client: Client, wanted: Topic, command: Omit<Command, "command">, sink: Sink): Promise<void> {
  const send = (topic: string): Promise<void> => runStream(client, { ...command, command: "sow", topic }, sink);
  const { topic, naming = "exact" } = wanted;
  return naming === "exact" ? toExactTopic(client, topic, send, sink.signal) : send(topic);
}

/** The option that keeps a subscription to the one topic that is meant, where that takes an option. */
export function literalOption({ topic, naming = "exact" }: Topic): string | undefined {
  const isLiteral = { exact: isTopicPattern(topic), typed: isDottedName(topic), "as-sent": false }[naming];
  return isLiteral ? "non_regex_topic" : undefined;
}

/** Wraps `onMessage` so that it gets nothing from other topics than the one that is meant. */
export function onlyMeantTopic(wanted: Topic, onMessage: Sink["onMessage"]): Sink["onMessage"] {
  const { topic, naming = "exact" } = wanted;
  if (naming !== "exact" && literalOption(wanted) === undefined) return onMessage;
  const name = Buffer.from(topic);
  const spellings = [topic, anchorTopic(topic)];
  return (cursor) => {
    const length = cursor.topicEnd - cursor.topicStart;
    const isPlainlyMeant =
      length <= 0 || (length === name.length && sameBytes(cursor.bytes, cursor.topicStart, name, 0, length));
    // The header may spell the name with escapes, which only decoding it undoes.
    if (isPlainlyMeant || spellings.includes(cursor.text(Field.topic) ?? topic)) onMessage(cursor);
  };
}

/** Runs a `sow` query, which changes nothing even on a queue. The sink gets the records and nothing else. */
export async function runQuery({ client, endpoint }: Logon, query: Query, sink: Sink): Promise<QueryResult> {
  const { maxRecords = Infinity, topN = Infinity } = query;
  sink.onServer?.(endpoint.address);
  const capped = new AbortController();
  let count = 0;
  const onRecord = (cursor: MessageCursor): void => {
    // A server may round `top_n` up to whole batches.
    if (cursor.kind !== "sow" || count === topN) return;
    if (count === maxRecords) return capped.abort();
    count++;
    sink.onMessage(cursor);
  };
  const command = { ...selectionOf(query), bookmark: query.asOf };
  const signal = AbortSignal.any([sink.signal, capped.signal]);
  try {
    await runSow(client, query, command, { ...sink, signal, onMessage: onlyMeantTopic(query, onRecord) });
  } catch (error) {
    if (!capped.signal.aborted) throw error;
  }
  return { server: endpoint.address, count, extent: capped.signal.aborted ? "capped" : "whole" };
}
