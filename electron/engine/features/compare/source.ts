import { AmmeterError } from "../../../../shared/base/errors.ts";
import { andFilters } from "../../../../shared/filter/index.ts";
import { anchorTopic, isDottedName } from "../../../../shared/amps/topic-pattern.ts";
import type { Client } from "../../../amps/client/client.ts";
import type { Connection } from "../../server/connection/connection.ts";
import { sameBytes } from "../../table/arrays.ts";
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
  /** A client that does not reconnect, so that all looks are at one server. */
  readonly client: Client;
  readonly server: string;
  readonly messageType: string;
  readonly topic: string;
  readonly filter: string;
}

export async function queryOn(connection: Connection, topic: string, filter: string): Promise<TopicQuery> {
  return {
    client: await connection.clientFor(),
    server: connection.server,
    messageType: connection.messageType,
    topic,
    filter,
  };
}

/** Only ever a `sow` query, which changes nothing even on a queue. */
export function serverSource({ client, server, topic, filter }: TopicQuery): Source {
  const name = Buffer.from(topic);
  // A dotted name goes as it is, because a server can have patterns switched off; other topics' rows are skipped.
  const isDotted = isDottedName(topic);
  return {
    label: `${topic} on ${server}`,
    isLive: true,
    async read(sink, signal, narrowing = {}) {
      let failure: unknown;
      const stop = new AbortController();
      const command = {
        command: "sow",
        topic: isDotted ? topic : anchorTopic(topic),
        filter: andFilters(filter, narrowing.filter ?? "") || undefined,
        sowKeys: narrowing.sowKeys,
      } as const;
      try {
        const query = await client.executeRaw(
          command,
          (cursor) => {
            if (cursor.kind !== "sow" || failure) return;
            const { bytes, topicStart, topicEnd } = cursor;
            const length = topicEnd - topicStart;
            if (isDotted && length > 0 && !(length === name.length && sameBytes(bytes, topicStart, name, 0, length)))
              return;
            try {
              sink(cursor);
            } catch (error) {
              failure = error;
              stop.abort();
            }
          },
          { signal: AbortSignal.any([signal, stop.signal]), retry: false },
        );
        await query.done;
      } catch (error) {
        failure ??= error;
      }
      if (failure) throw failure;
      if (signal.aborted) throw new AmmeterError("cancelled", "Cancelled.");
    },
  };
}
