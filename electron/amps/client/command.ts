import type { Options } from "../../../shared/amps/options.ts";
import type { Deadline } from "../transport/deferred.ts";
import type { Body, Header, Message, MessageCursor } from "../wire/index.ts";

export const WRITES = ["publish", "delta_publish", "sow_delete"] as const;
export const QUERIES = ["sow", "sow_and_subscribe", "sow_and_delta_subscribe"] as const;
export const SUBSCRIPTIONS = ["subscribe", "delta_subscribe", "sow_and_subscribe", "sow_and_delta_subscribe"] as const;

export type CommandName = (typeof WRITES | typeof QUERIES | typeof SUBSCRIPTIONS)[number] | "unsubscribe" | "flush";

export function isOneOf(names: readonly CommandName[], name: CommandName): boolean {
  return names.includes(name);
}

type CommandFields = Pick<
  Header,
  | "commandId"
  | "topic"
  | "ackType"
  | "filter"
  | "sequence"
  | "bookmark"
  | "subId"
  | "queryId"
  | "sowKey"
  | "sowKeys"
  | "correlationId"
  | "batchSize"
  | "expiration"
  | "orderBy"
  | "topN"
>;

/** Missing ids are filled in. The handler gets the acks that `ackType` names, and no others. */
export interface Command extends Readonly<CommandFields> {
  readonly command: CommandName;
  readonly options?: Options;
  readonly body?: Body;
}

/** `timeoutMs` covers the wait for `processed`. Aborting `signal` closes the command at any time. */
export interface ExecuteOptions extends Deadline {
  /**
   * While the client is reconnecting, wait instead of failing with `not-sent`. On unless set to false.
   * A write that has left the process is never sent again by this; only a publish store does that.
   */
  readonly retry?: boolean;
  /** Renew the subscription after a reconnect. On unless set to false. */
  readonly resubscribe?: boolean;
  /** Use the client's publish store (writes) or bookmark store (replays). On unless set to false. */
  readonly store?: boolean;
  /** Never take a late `stats` or `completed` for one that will not come. `timeoutMs` then covers only `processed`. */
  readonly awaitsEveryAck?: boolean;
  /** The link was lost and the subscription will be renewed. A snapshot in progress is cut, and will start again. */
  readonly onInterrupted?: (error: Error) => void;
}

/** A promise that it returns is awaited before an automatic queue ack. */
export type MessageHandler = (message: Message) => unknown;

/** The cursor and its bytes are reused as soon as this returns. */
export type RawSink = (cursor: MessageCursor) => void;

/** Counters from any of a command's acks. A server may send none. */
export type Stats = Pick<
  Header,
  "matches" | "topicMatches" | "recordsReturned" | "recordsDeleted" | "recordsInserted" | "recordsUpdated"
>;

/** A command that the server has accepted. */
export interface CommandHandle {
  /** The subscription or query id. */
  readonly id: string;
  readonly stats: Readonly<Stats>;
  /** How many unacknowledged messages a queue will send at once, if the server said. */
  readonly grantedBacklog: number | undefined;
  /** Resolves when the command is complete or closed. Rejects if it failed or was cut short. */
  readonly done: Promise<void>;
  /** Unsubscribes or cancels. Nothing is delivered after this call. */
  close(): void;
  /** Swaps a subscription's filter, topic, order or options in one step. Fields left out stay as they were. */
  replace(changes: Partial<Omit<Command, "command">>, deadline?: Deadline): Promise<void>;
  /** Pauses a replay at the server. Messages on their way still arrive. */
  pause(deadline?: Deadline): Promise<void>;
  resume(deadline?: Deadline): Promise<void>;
}
