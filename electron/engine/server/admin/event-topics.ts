import { setTimeout as sleep } from "node:timers/promises";
import { toFailure, type Failure } from "../../../../shared/base/errors.ts";
import { decodeBody, flatten, isScalar } from "../../../../shared/message-types/index.ts";
import type { Connection } from "../connection/connection.ts";

const RETRY_MS = 2000;
/** Events come in the connection's own type. In these, the fields keep their documented names. */
const TYPES_WITH_NAMES = ["json", "nvfix", "bson", "msgpack"];

export type EventFields = ReadonlyMap<string, string>;

interface EventOptions {
  readonly signal: AbortSignal;
  /** Told why no events can come, and `undefined` when they can again. */
  readonly onFailure?: (failure: Failure | undefined) => void;
}

/** Subscribes to one of the server's own topics, which are never queues, and again after each new logon. */
export async function followEvents(
  connection: Connection,
  topic: "/AMPS/SOWStats" | "/AMPS/ClientStatus",
  onEvent: (fields: EventFields) => void,
  { signal, onFailure }: EventOptions,
): Promise<void> {
  let refusedIn: number | undefined;
  while (await isReady(connection, signal)) {
    const { generation } = connection;
    const messageType = TYPES_WITH_NAMES.includes(connection.messageType) ? connection.messageType : "json";
    try {
      if (refusedIn !== generation) {
        await connection.reader.follow(
          { topic, messageType, naming: "as-sent", purpose: "events", isLight: true, wish: "tail", agreement: "none" },
          {
            signal,
            onMessage: (cursor) => onEvent(fieldsOf(messageType, cursor.toMessage().body)),
            onState: (state) => {
              if (state.name === "loaded") onFailure?.(undefined);
              if (state.name === "stale") onFailure?.(state.failure);
            },
          },
        );
      }
    } catch (error) {
      // A refusal stands until the next logon. Any other failure is worth another try.
      if (toFailure(error).reason !== undefined) refusedIn = generation;
      if (!signal.aborted) onFailure?.(toFailure(error));
    }
    await sleep(RETRY_MS, undefined, { signal }).catch(() => undefined);
  }
}

function isReady(connection: Connection, signal: AbortSignal): Promise<boolean> {
  return connection.ready(signal).then(
    () => true,
    () => false,
  );
}

/** By the last step of each path, so that a message reads the same with or without its wrapper. */
function fieldsOf(messageType: string, body: Uint8Array): EventFields {
  const { tree } = decodeBody(messageType, body);
  const fields = new Map<string, string>();
  for (const { name, value } of tree ? flatten(tree) : []) {
    if (isScalar(value) && value.kind !== "null") fields.set(name.slice(name.lastIndexOf("/") + 1), value.text);
  }
  return fields;
}
