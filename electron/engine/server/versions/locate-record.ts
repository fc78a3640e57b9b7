import type { RecordName } from "../../../../shared/contract/history.ts";
import { decodeBody } from "../../../../shared/message-types/index.ts";
import type { TableMessage } from "../../table/message.ts";
import type { Connection } from "../connection/connection.ts";
import { readLogFacts, topicFacts } from "./log-facts.ts";
import { hasKeyFields, keyFilter } from "./record-key.ts";

/** Names the logged record that a message belongs to. With neither a filter nor a SOW key, it could not be told. */
export async function locateRecord(
  connection: Connection,
  message: Pick<TableMessage, "topic" | "sowKey"> & { readonly body?: Uint8Array },
  messageType: string,
  signal: AbortSignal,
): Promise<RecordName> {
  const facts = await readLogFacts(connection.admin, signal);
  const topic = topicFacts(facts, message.topic, messageType).underlyingTopic ?? message.topic;
  const { keys, isQueue } = topicFacts(facts, topic, messageType);
  // A queue's SOW key names one message, and means nothing to the log.
  const sowKey = topic === message.topic && !isQueue ? message.sowKey : undefined;
  let tree = message.body && decodeBody(messageType, message.body).tree;
  // A delta, a select list or the server's pretty text may lack the key fields that the record has.
  if (keys.length > 0 && sowKey && !hasKeyFields(keys, tree)) {
    const record = (await connection.reader.byKeys({ topic, messageType }, [sowKey], { signal })).get(sowKey);
    tree = record && decodeBody(messageType, record.body).tree;
  }
  const filter = hasKeyFields(keys, tree) ? keyFilter(keys, tree) : undefined;
  return filter ? { topic, messageType, filter } : { topic, messageType, filter: "", sowKey };
}
