/// <reference types="node" preserve="true" />
// Everything here is a promise to the library's users. index.test.ts pins the list.
import { AmmeterError as CodedError } from "../../shared/base/errors.ts";

export { EPOCH, NOW, RECENT, timestampBookmark } from "../../shared/amps/bookmark.ts";
export { CompositeBuilder, parseComposite } from "../../shared/message-types/composite.ts";
export { FixBuilder, NvfixBuilder, parseFix, parseNvfix } from "../../shared/message-types/fix.ts";
export type { Options } from "../../shared/amps/options.ts";
export { anchorTopic } from "../../shared/amps/topic-pattern.ts";
export type {
  ClientOptions,
  ClientWarning,
  ConnectionState,
  FailedWrite,
  StateEvent,
} from "./client/client-options.ts";
export {
  Client,
  type DeleteSelector,
  type FlushOptions,
  type Published,
  type PublishOptions,
  type ReadOptions,
} from "./client/client.ts";
export type {
  Command,
  CommandHandle,
  CommandName,
  ExecuteOptions,
  MessageHandler,
  RawSink,
  Stats,
} from "./client/command.ts";
export type { ConnectOptions } from "./client/connector.ts";
export { CommandError, type CommandErrorCode, ConnectionError, type ConnectionErrorCode } from "./transport/errors.ts";
export { DefaultServerChooser, ExponentialDelay, FixedDelay } from "./client/failover.ts";
export type { DelayStrategy, ExponentialDelayOptions, ServerChooser } from "./client/failover.ts";
export { kerberosAuthenticator } from "./client/kerberos-authenticator.ts";
export type { Authenticator, AuthenticatorFactory, LogonTarget } from "./client/logon.ts";
export type { MessageStream, StreamOptions } from "./client/message-stream.ts";
export type { AckAction } from "./client/queue-acks.ts";
export type { ServerVersion } from "./client/server-version.ts";
export * from "./stores/index.ts";
export type { Destination, Route } from "./transport/dialer.ts";
export { SocksRoute } from "./transport/socks-route.ts";
export { type SshOptions, SshRoute } from "./transport/ssh/ssh-route.ts";
export type { TlsOptions } from "./transport/tls.ts";
export { PcapngTraceFilter, TextTraceFilter, type TraceFilterOptions } from "./trace/trace-filters.ts";
export type { SocketFilter, SocketInfo, TransportFilter, WireDirection } from "./transport/transport-filter.ts";
export { type Body, type Message, ProtocolError } from "./wire/index.ts";

/** The class of all of Ammeter's errors. A program may make or extend it with any code of its own. */
export const AmmeterError = CodedError<string>;
export type AmmeterError = CodedError<string>;
