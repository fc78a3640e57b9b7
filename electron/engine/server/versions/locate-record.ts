import type { RecordName } from "../../../../shared/contract/history.ts";
import { decodeBody } from "../../../../shared/message-types/index.ts";
import type { Connection } from "../connection/connection.ts";
import { readLogFacts, topicFacts, type LogFacts } from "./log-facts.ts";
import { hasKeyFields, keyFilter } from "./record-key.ts";

interface KnownMessage {
  readonly topic: string;
  readonly sowKey?: string;
  readonly body?: Uint8Array;
}

/** Names the logged record that a message belongs to. With neither a filter nor a SOW key, it could not be told. */
export function nameRecord(facts: LogFacts, message: KnownMessage, messageType: string): RecordName {
  const topic = topicFacts(facts, message.topic, messageType).underlyingTopic ?? message.topic;
  const { keys, isQueue } = topicFacts(facts, topic, messageType);
  const tree = message.body && keys.length > 0 ? decodeBody(messageType, message.body).tree : undefined;
  const filter = hasKeyFields(keys, tree) ? keyFilter(keys, tree) : undefined;
  if (filter) return { topic, messageType, filter };
  // A queue's SOW key names one message, and means nothing to the log.
  return { topic, messageType, filter: "", sowKey: topic === message.topic && !isQueue ? message.sowKey : undefined };
}

/** `nameRecord` for a row, which as a delta, a select list or the server's pretty text may lack the key fields. */
export async function locateRecord(
  { admin, reader }: Connection,
  row: KnownMessage,
  messageType: string,
  signal: AbortSignal,
): Promise<RecordName> {
  const facts = await readLogFacts(admin, signal);
  const named = nameRecord(facts, row, messageType);
  const { topic, sowKey } = named;
  if (!sowKey || topicFacts(facts, topic, messageType).keys.length === 0) return named;
  const record = (await reader.byKeys({ topic, messageType }, [sowKey], { signal })).get(sowKey);
  return nameRecord(facts, { topic, sowKey, body: record?.body }, messageType);
}
