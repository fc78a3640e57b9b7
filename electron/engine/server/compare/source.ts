import { AmmeterError, cancelledError } from "../../../../shared/base/errors.ts";
import { andFilters } from "../../../../shared/filter/index.ts";
import { isMeantAsPattern, isTopicPattern } from "../../../../shared/amps/topic-pattern.ts";
import type { Admin } from "../admin/admin.ts";
import { readInstance } from "../admin/statistics.ts";
import type { Connection } from "../connection/connection.ts";
import type { Reader } from "../reader/reader.ts";
import type { Waiting } from "../reader/stream.ts";
import type { BorrowedRecord } from "./record-log.ts";

export type RecordSink = (record: BorrowedRecord) => void;

/** Asks for fewer records. A source may give more than was asked for. */
export interface Narrowing {
  readonly filter?: string;
  readonly sowKeys?: string;
}

/** One side of a comparison. */
export interface SideSource {
  readonly label: string;
  readonly topic?: string;
  /** Its address, unless it is a file. */
  readonly server?: string;
  /** Asked when it gave no records: whether that shows an empty topic, rather than a name that matched no topic. */
  isKnownTopic?(signal: AbortSignal): Promise<boolean>;
  /** Whether a second look can find something new. */
  readonly isLive: boolean;
  /** Resolves only when every record has been given. What the sink throws ends the read. */
  read(sink: RecordSink, signal: AbortSignal, narrowing?: Narrowing, onWaiting?: Waiting["onWaiting"]): Promise<void>;
}

export interface TopicQuery {
  /** Of a connection that does not reconnect, so that all looks are at one server. */
  readonly reader: Pick<Reader, "query">;
  readonly admin?: Admin;
  readonly server: string;
  readonly messageType: string;
  readonly topic: string;
  readonly filter: string;
}

export async function queryOn(connection: Connection, topic: string, filter: string): Promise<TopicQuery> {
  return {
    reader: connection.reader,
    admin: connection.admin,
    server: connection.server,
    messageType: connection.messageType,
    topic,
    filter,
  };
}

/** Only ever a `sow` query, which changes nothing even on a queue. */
export function serverSource({ reader, admin, server, topic, messageType, filter }: TopicQuery): SideSource {
  // A dotted name is not anchored, because a server can have patterns switched off.
  const naming = isMeantAsPattern(topic) ? "exact" : "typed";
  return {
    label: `${topic} on ${server}`,
    topic,
    server,
    isLive: true,
    async isKnownTopic(signal) {
      // A server refuses a plain name that it does not know, but answers a pattern that matches no topic with nothing.
      if (!isTopicPattern(topic)) return true;
      const listed = await (admin && readInstance(admin, signal).catch(() => undefined));
      return (listed?.sow ?? []).some((each) => each.topic === topic && each.messageType === messageType);
    },
    async read(sink, signal, narrowing = {}, onWaiting) {
      const onServer = (address: string): void => {
        if (address !== server) throw new AmmeterError("closed", `The connection has moved to ${address}.`);
      };
      const selection = { filter: andFilters(filter, narrowing.filter ?? ""), sowKeys: narrowing.sowKeys };
      try {
        await reader.query(
          { topic, naming, purpose: "compare", ...selection },
          { signal, onMessage: sink, onServer, onWaiting },
        );
      } catch (error) {
        throw signal.aborted ? cancelledError() : error;
      }
    },
  };
}
