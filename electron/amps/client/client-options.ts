import type { Options } from "../../../shared/amps/options.ts";
import type { MessageHandler } from "./command.ts";
import type { DelayStrategy, ServerChooser } from "./failover.ts";
import type { LinkOptions } from "../transport/link.ts";
import type { Authenticator, AuthenticatorFactory } from "./logon.ts";
import type { BookmarkStore } from "./bookmark-store.ts";
import type { PublishStore } from "./publish-store.ts";
import type { Following } from "../wire/frame-reader.ts";
import type { HeaderScanner, Message } from "../wire/index.ts";

/**
 * A connection goes `connecting`, `connected`, `logged-on`, `heartbeat-initiated` (if enabled), `publish-replayed`
 * (with a store), `resubscribed`, and is then ready. After `disconnected` comes `connecting` again, or `shutdown`.
 */
export type ConnectionState =
  | "connecting"
  | "connected"
  | "logged-on"
  | "heartbeat-initiated"
  | "publish-replayed"
  | "resubscribed"
  | "disconnected"
  | "shutdown";

export interface StateEvent {
  readonly state: ConnectionState;
  /** `host:port`, or a socket's path. */
  readonly address: string;
  /** Why the link was lost or given up; with `connecting`, why the last attempt failed. */
  readonly error?: Error;
  /** With `connecting`: the wait before this attempt, and its number, from 1. */
  readonly delayMs?: number;
  readonly attempt?: number;
}

export interface FailedWrite {
  /** The server's own words. */
  readonly reason: string;
  readonly sequence: bigint | undefined;
  /** The command, if a publish store held it. */
  readonly message: Message | undefined;
}

/** Something that stops nothing, but that a person should hear of. */
export interface ClientWarning {
  readonly code: "ignored-parameter" | "publish-gap";
  readonly message: string;
}

export interface ClientOptions extends LinkOptions {
  /** Must be unique: a server drops the older of two connections with one name. Random unless given. */
  readonly name?: string;
  readonly authenticator?: Authenticator | AuthenticatorFactory;
  /** Such as `ack_conflation=100ms`. */
  readonly logonOptions?: Options;
  /** Shown in the server's log and admin pages. Base64 characters only. */
  readonly logonCorrelationId?: string;
  /** For connecting, and again for the logon. 10,000 unless given. */
  readonly logonTimeoutMs?: number;
  /** Off unless given. */
  readonly heartbeatSeconds?: number;
  /** The silence that counts as a lost link. Two intervals unless given. */
  readonly heartbeatTimeoutSeconds?: number;

  /** Reconnect after a lost link. On if there is a `serverChooser` or `delayStrategy`, else off. */
  readonly reconnect?: boolean;
  /** Unless given, the URIs passed to `connect` are tried in turn. */
  readonly serverChooser?: ServerChooser;
  /** `ExponentialDelay` unless given. */
  readonly delayStrategy?: DelayStrategy;
  /** How long a server has to renew the subscriptions, before the next is tried. For ever unless given. */
  readonly resubscribeTimeoutMs?: number;

  readonly publishStore?: PublishStore;
  readonly bookmarkStore?: BookmarkStore;
  /** Refuse a server that lacks publishes already reported as persisted, instead of only warning. */
  readonly failOnPublishGap?: boolean;

  /** Queue acks to gather into one command, cut to the granted backlog. 0, the default, sends each at once. */
  readonly ackBatchSize?: number;
  /** How long a batch of acks may wait. 1,000 unless given. */
  readonly ackTimeoutMs?: number;
  /** Ack a queue message when its handler returns, and cancel it when the handler throws. */
  readonly autoAck?: boolean;

  /** Runs on an unintended loss, in place of all reconnection. Call `connect` in it to carry on. */
  readonly onDisconnect?: (error: Error) => void | Promise<void>;
  /** The server refused to renew a subscription. True, the default, drops it; false connects afresh. */
  readonly onResubscribeFailure?: (subId: string, error: Error) => boolean;
  readonly onFailedWrite?: (failure: FailedWrite) => void;
  /** Gets deliveries that the bookmark store has seen before. */
  readonly onDuplicate?: MessageHandler;
  /** Gets the acks that no command's handler took. */
  readonly onAck?: MessageHandler;
  /**
   * Sees each ack first, undecoded, for a flood of them. If it returns true, the ack goes no further. It must not throw.
   * `following.skipRepeats` also takes the exact copies that follow the ack, and returns their number.
   */
  readonly takeRawAck?: (header: HeaderScanner, following: Following) => boolean;
  readonly onHeartbeat?: MessageHandler;
  /** Gets whatever nobody else took. */
  readonly onLastChance?: MessageHandler;
  /** Gets what handlers, listeners and stores throw. */
  readonly onException?: (error: Error) => void;
  readonly onWarning?: (warning: ClientWarning) => void;
}
