/// <reference types="node" preserve="true" />
// Everything here is a promise to the library's users. index.test.ts pins the list.
export { EPOCH, NOW, RECENT, timestampBookmark } from "../../shared/bookmark.ts";
export { AmmeterError } from "../../shared/errors.ts";
export { CompositeBuilder, parseComposite } from "../../shared/message-types/composite.ts";
export { FixBuilder, NvfixBuilder, parseFix, parseNvfix } from "../../shared/message-types/fix.ts";
export type { Options } from "../../shared/options.ts";
export { anchorTopic } from "../../shared/topic-pattern.ts";
export type { ClientOptions, ClientWarning, ConnectionState, FailedWrite, StateEvent } from "./client-options.ts";
export { Client, type DeleteSelector, type FlushOptions, type PublishOptions, type ReadOptions } from "./client.ts";
export type { Command, CommandHandle, CommandName, ExecuteOptions, MessageHandler, RawSink, Stats } from "./command.ts";
export type { ConnectOptions } from "./connector.ts";
export { CommandError, type CommandErrorCode, ConnectionError, type ConnectionErrorCode } from "./errors.ts";
export { DefaultServerChooser, ExponentialDelay, FixedDelay } from "./failover.ts";
export type { DelayStrategy, ExponentialDelayOptions, ServerChooser } from "./failover.ts";
export type { Authenticator } from "./logon.ts";
export type { MessageStream, StreamOptions } from "./message-stream.ts";
export type { AckAction } from "./queue-acks.ts";
export type { ServerVersion } from "./server-version.ts";
export * from "./stores/index.ts";
export type { TlsOptions } from "./tls.ts";
export { PcapngTraceFilter, TextTraceFilter, type TraceFilterOptions } from "./trace/trace-filters.ts";
export type { SocketFilter, SocketInfo, TransportFilter, WireDirection } from "./transport-filter.ts";
export { type Body, type Message, ProtocolError } from "./wire/index.ts";
