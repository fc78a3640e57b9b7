import { AmmeterError } from "../../../../shared/base/errors.ts";
import { andFilters } from "../../../../shared/filter/index.ts";
import { isMeantAsPattern } from "../../../../shared/amps/topic-pattern.ts";
import type { Connection } from "../../server/connection/connection.ts";
import type { Reader } from "../../server/reader/reader.ts";
import type { RecordView } from "./record-log.ts";

export type RecordSink = (record: RecordView) => void;

/** Asks for fewer records. A source may give more than was asked for. */
export interface Narrowing {
  readonly filter?: string;
  readonly sowKeys?: string;
}

/** One side of a comparison. */
export interface Source {
  readonly label: string;
  /** Whether a second look can find something new. */
  readonly isLive: boolean;
  /** Resolves only when every record has been given. What the sink throws ends the read. */
  read(sink: RecordSink, signal: AbortSignal, narrowing?: Narrowing): Promise<void>;
}

export interface TopicQuery {
  /** Of a connection that does not reconnect, so that all looks are at one server. */
  readonly reader: Pick<Reader, "query">;
  readonly server: string;
  readonly messageType: string;
  readonly topic: string;
  readonly filter: string;
}

export async function queryOn(connection: Connection, topic: string, filter: string): Promise<TopicQuery> {
  return {
    reader: connection.reader,
    server: connection.server,
    messageType: connection.messageType,
    topic,
    filter,
  };
}

/** Only ever a `sow` query, which changes nothing even on a queue. */
export function serverSource({ reader, server, topic, filter }: TopicQuery): Source {
  // A dotted name is not anchored, because a server can have patterns switched off.
  const naming = isMeantAsPattern(topic) ? "exact" : "typed";
  return {
    label: `${topic} on ${server}`,
    isLive: true,
    async read(sink, signal, narrowing = {}) {
      const selection = { filter: andFilters(filter, narrowing.filter ?? ""), sowKeys: narrowing.sowKeys };
      try {
        await reader.query({ topic, naming, purpose: "compare", ...selection }, { signal, onMessage: sink });
      } catch (error) {
        throw signal.aborted ? new AmmeterError("cancelled", "Cancelled.") : error;
      }
    },
  };
}
