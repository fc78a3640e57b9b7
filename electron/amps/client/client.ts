import { parseBookmark } from "../../../shared/amps/bookmark.ts";
import { joinOptions, type Options, parseOptions } from "../../../shared/amps/options.ts";
import { formatUri } from "../../../shared/amps/uri.ts";
import type { ClientOptions, ConnectionState, StateEvent } from "./client-options.ts";
import type { Command, CommandHandle, CommandName, ExecuteOptions, MessageHandler, RawSink, Stats } from "./command.ts";
import { type ConnectOptions, Connector } from "./connector.ts";
import { type Deadline, within } from "../transport/deferred.ts";
import { Dispatcher } from "./dispatcher.ts";
import { misuse } from "../transport/errors.ts";
import { MessageStream, type StreamOptions } from "./message-stream.ts";
import type { Operation } from "./operation.ts";
import type { AckAction } from "./queue-acks.ts";
import { ServerVersion } from "./server-version.ts";
import type { Body, Header, Message } from "../wire/index.ts";

/** Acks that `ackType` asks for are not awaited: they go to `onAck`, or if a write failed to persist, `onFailedWrite`. */
export type PublishOptions = Pick<Command, "expiration" | "correlationId" | "sowKey" | "ackType"> &
  Pick<ExecuteOptions, "retry" | "store"> & {
    /** For a client without a publish store, which would number the message itself. */
    readonly sequence?: bigint;
  };

/** A query's or subscription's header fields, and how to run it. */
export type ReadOptions = Omit<Command, "command" | "topic" | "body"> & StreamOptions;

/** Which records to delete. Bookmarks name messages of a queue. */
export type DeleteSelector =
  | { readonly filter: string }
  | { readonly sowKeys: readonly string[] }
  | { readonly body: Body }
  | { readonly bookmarks: readonly string[] };

export interface FlushOptions extends Deadline, Pick<ExecuteOptions, "retry" | "store"> {
  /** What to ask the server for when no publish store is used. `processed` unless given. */
  readonly ackType?: "processed" | "completed" | "persisted";
}

/**
 * Resolves with the sequence number that the publish store gave the message, or without a store with `undefined`.
 * It still passes for the `Promise<void>` that programs may have declared.
 */
export type Published = Promise<void> & Promise<bigint | undefined>;

const NO_OPTIONS = {};

/** A connection to AMPS, with failover if it is asked for. */
export class Client {
  readonly name: string;
  private readonly dispatcher: Dispatcher;
  private readonly connector: Connector;
  /** Reused while it fits, so that it need not be encoded again. */
  private lastPublished: Header = {};

  constructor(private readonly options: ClientOptions = {}) {
    const proposed = options.name ?? `ammeter-${process.pid}-${Math.random().toString(16).slice(2, 12)}`;
    this.name = options.publishStore?.claimClientName(proposed) ?? proposed;
    this.dispatcher = new Dispatcher(options);
    this.connector = new Connector(this.name, this.dispatcher);
  }

  get state(): ConnectionState {
    return this.connector.lastEvent.state;
  }

  /** Whether it is logged on and has recovered, so that a command is sent at once. */
  get isReady(): boolean {
    return this.dispatcher.isReady;
  }

  /** The server of the last logon, without the password. */
  get uri(): string | undefined {
    return this.connector.uri && formatUri(this.connector.uri);
  }

  get serverVersion(): ServerVersion | undefined {
    const version = this.connector.logonAck?.version;
    return version === undefined ? undefined : new ServerVersion(version);
  }

  /** The server's 64-bit hash of `name`, which is the publisher id in this client's bookmarks. */
  get nameHash(): string | undefined {
    return parseBookmark(this.connector.logonAck?.bookmark ?? "")?.publisherId;
  }

  /** Returns the function that removes the listener. */
  onState(listener: (event: StateEvent) => void): () => void {
    this.connector.listeners.add(listener);
    return () => void this.connector.listeners.delete(listener);
  }

  /** Connects and logs on to the first of `uris` that works, or to what the `serverChooser` gives. */
  connect(uris: string | readonly string[] = [], options: ConnectOptions = {}): Promise<void> {
    return this.connector.connect([uris].flat(), options);
  }

  /** Sends pending queue acks and writes, then closes. It does not wait for them to be persisted: see `flush`. */
  close(): Promise<void> {
    return this.connector.close();
  }

  /** Runs any command. The stream has its records, group markers and deliveries, and the acks it asked for. */
  execute(command: Command, options: StreamOptions = {}): MessageStream {
    return this.openStream(command, options, false);
  }

  /** As `execute`, but through a handler. Resolves once the server has accepted the command. */
  executeAsync(command: Command, handler: MessageHandler, options: ExecuteOptions = {}): Promise<CommandHandle> {
    const run = (message: Message): unknown =>
      this.options.autoAck && message.isFromQueue ? this.handleAndAck(message, handler) : handler(message);
    return this.accept(() => this.start(command, options, (message) => this.dispatcher.guard(() => run(message))));
  }

  /** As `executeAsync`, but nothing is decoded or copied: the sink reads the socket's own buffer. */
  executeRaw(command: Command, sink: RawSink, options: ExecuteOptions = {}): Promise<CommandHandle> {
    return this.accept(() => this.dispatcher.start(command, options, sink));
  }

  /** Runs a command for its outcome alone. `timeoutMs` covers all of its acks. */
  async request(command: Command, options: ExecuteOptions = {}): Promise<Stats> {
    const operation = this.dispatcher.start(command, options.awaitsEveryAck ? options : { ...options, timeoutMs: 0 });
    const outcome = within(
      operation.done.promise,
      { timeoutMs: options.awaitsEveryAck ? 0 : options.timeoutMs },
      `the reply to ${operation.description}`,
    );
    await outcome.catch((error: unknown) => {
      if (operation.hasResult && !operation.isEnded) return operation.end();
      this.dispatcher.cancel(operation, error);
      throw error;
    });
    return operation.stats;
  }

  /**
   * Resolves when the message is in the publish store or, without one, queued for the socket; awaiting it
   * keeps a fast loop from outrunning the network. It awaits no reply: follow it with `flush`, or use `request`.
   */
  publish(topic: string, body: Body, options: PublishOptions = NO_OPTIONS): Published {
    return this.write("publish", topic, body, options);
  }

  deltaPublish(topic: string, body: Body, options: PublishOptions = NO_OPTIONS): Published {
    return this.write("delta_publish", topic, body, options);
  }

  /** Resolves once the socket has room again: back-pressure for a publisher that does not await each message. */
  async drained(): Promise<void> {
    const { link } = this.dispatcher;
    if (link?.isCongested) await link.drained();
  }

  /** The matching records, without group markers. */
  sow(topic: string, options: ReadOptions = {}): MessageStream {
    return this.openStream({ ...options, command: "sow", topic }, options, true);
  }

  subscribe(topic: string, options: ReadOptions = {}): MessageStream {
    return this.execute({ ...options, command: "subscribe", topic }, options);
  }

  deltaSubscribe(topic: string, options: ReadOptions = {}): MessageStream {
    return this.execute({ ...options, command: "delta_subscribe", topic }, options);
  }

  /** `group_begin`, the records, `group_end`, then live messages. After a reconnect it starts again from `group_begin`. */
  sowAndSubscribe(topic: string, options: ReadOptions = {}): MessageStream {
    return this.execute({ ...options, command: "sow_and_subscribe", topic }, options);
  }

  sowAndDeltaSubscribe(topic: string, options: ReadOptions = {}): MessageStream {
    return this.execute({ ...options, command: "sow_and_delta_subscribe", topic }, options);
  }

  /** `topic` is a pattern if it has any regex character, even a dot: see `anchorTopic`. */
  async sowDelete(
    topic: string,
    selector: DeleteSelector,
    options: ExecuteOptions & { readonly options?: Options } = {},
  ): Promise<Stats> {
    const command = { command: "sow_delete", topic, options: options.options, ackType: "stats" } as const;
    const stats = await this.request({ ...command, ...selectorFields(selector) }, options);
    return { ...stats, recordsDeleted: stats.recordsDeleted ?? stats.matches };
  }

  /** Ends one subscription, or all of them. */
  unsubscribe(subId?: string): void {
    for (const operation of this.dispatcher.router.operations) {
      if (operation.isSubscription && (subId ?? operation.id) === operation.id) this.dispatcher.cancel(operation);
    }
  }

  /** With a publish store, waits until all that it now holds is persisted, even through an outage. Else asks the server. */
  async flush({ ackType, ...options }: FlushOptions = {}): Promise<void> {
    const { publisher, acks } = this.dispatcher;
    acks.flush();
    const isStored = this.options.publishStore !== undefined && options.store !== false;
    if (!isStored) return void (await this.request({ command: "flush", ackType }, options));
    await within(publisher.flush(), options, "the server to persist what was published");
  }

  /** Finishes with a queue message, batched as the client is set up. For any other message it does nothing. */
  ack({ isFromQueue, topic, bookmark, subId }: Message, action: AckAction = "ack"): void {
    if (!isFromQueue || topic === undefined || bookmark === undefined) return;
    this.dispatcher.acks.add(topic, bookmark, action, this.dispatcher.router.get(subId)?.grantedBacklog);
  }

  /** Tells the bookmark store that a message is finished with, so that it is not delivered again. */
  discard({ subId, bookmarkIndex }: Message): void {
    if (subId !== undefined && bookmarkIndex !== undefined) this.options.bookmarkStore?.discard(subId, bookmarkIndex);
  }

  /**
   * Leaves the socket unread until the returned function is called. The server buffers meanwhile,
   * at a cost to its other clients, and in the end disconnects a client that stays behind.
   */
  pauseReading(): () => void {
    return this.dispatcher.pauseReading();
  }

  private write(command: CommandName, topic: string, body: Body, options: PublishOptions): Published {
    const { expiration, correlationId, sowKey, ackType, sequence } = options;
    const last = this.lastPublished;
    const isSameKind = last.command === command && last.topic === topic && last.ackType === ackType;
    if (
      !isSameKind ||
      last.expiration !== expiration ||
      last.correlationId !== correlationId ||
      last.sowKey !== sowKey ||
      last.sequence !== sequence
    ) {
      this.lastPublished = { command, topic, expiration, correlationId, sowKey, ackType, sequence };
    }
    return this.dispatcher.write(this.lastPublished, body, options) as Published;
  }

  private async accept(start: () => Operation): Promise<CommandHandle> {
    const operation = start();
    await operation.accepted.promise;
    return this.dispatcher.handleOf(operation);
  }

  private start(command: Command, options: ExecuteOptions, take: (message: Message) => void): Operation {
    // A queue's deliveries look like any others, except that they have a bookmark that nobody asked for.
    const askedForBookmarks =
      command.bookmark !== undefined || parseOptions(joinOptions(command.options)).has("bookmark");
    const operation = this.dispatcher.start(command, options, (cursor) => {
      const message = cursor.toMessage();
      if (cursor.kind === "publish" || cursor.kind === "oof") message.subId = operation.id;
      if (cursor.kind === "publish" && message.bookmark !== undefined && !operation.bookmarks) {
        const isLeased = message.leasePeriod !== undefined || operation.grantedBacklog !== undefined;
        if (isLeased || !askedForBookmarks) message.isFromQueue = true;
      }
      take(message);
    });
    return operation;
  }

  private openStream(command: Command, options: StreamOptions, withoutMarkers: boolean): MessageStream {
    return new MessageStream((push) => {
      const operation = this.start(command, options, (message) => {
        if (!withoutMarkers || !message.command.startsWith("group_")) push(message);
      });
      return {
        handle: this.dispatcher.handleOf(operation),
        accepted: operation.accepted.promise,
        pauseReading: () => this.pauseReading(),
        onFinishedWith: this.options.autoAck ? (message) => this.ack(message) : undefined,
      };
    }, options);
  }

  private async handleAndAck(message: Message, handler: MessageHandler): Promise<void> {
    try {
      await handler(message);
    } catch (error) {
      this.ack(message, "cancel");
      throw error;
    }
    this.ack(message);
  }
}

/** A server's behaviour with no selector or several is undefined, and this is a delete. */
function selectorFields(selector: DeleteSelector): Partial<Command> {
  const [[name, value] = [], ...others] = Object.entries(selector).filter(([, given]) => given !== undefined);
  if (others.length > 0 || !(typeof value === "string" ? value.trim() : value)?.length) {
    throw misuse("A delete needs exactly one of filter, sowKeys, body and bookmarks, and it must not be empty.");
  }
  if (name === "sowKeys") return { sowKeys: value.join(",") };
  if (name === "bookmarks") return { bookmark: value.join(",") };
  if (name === "filter" || name === "body") return { [name]: value };
  throw misuse(`A delete cannot select by ${name}.`);
}
