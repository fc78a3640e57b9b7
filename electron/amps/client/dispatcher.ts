import { joinOptions, withoutOptions } from "../../../shared/amps/options.ts";
import type { ClientOptions } from "./client-options.ts";
import type { Command, CommandHandle, ExecuteOptions, RawSink } from "./command.ts";
import { type Deadline, deferred, within } from "../transport/deferred.ts";
import { ConnectionError, misuse, toError } from "../transport/errors.ts";
import type { Link } from "../transport/link.ts";
import { Operation } from "./operation.ts";
import { type Accepted, Publisher } from "./publisher.ts";
import { QueueAcks } from "./queue-acks.ts";
import { BookmarkTracker } from "./bookmark-tracker.ts";
import { Router } from "./router.ts";
import { type Body, encodeFrame, type Header, Message } from "../wire/index.ts";

/** Owns the commands in flight, and carries them from one link to the next. */
export class Dispatcher {
  readonly router = new Router(this);
  readonly publisher: Publisher;
  readonly acks: QueueAcks;
  /** Set from the publish replay on; `isReady` follows once the subscriptions are renewed. */
  link: Link | undefined;
  isReady = false;
  /** Whether a link is up or being sought, so that waiting for one makes sense. */
  isActive = false;
  /** Keeps our ids apart from those that applications choose, and from an earlier run's, which a store may resend. */
  private readonly idPrefix: string;
  private lastId = 0;
  private readPauses = 0;

  constructor(readonly options: ClientOptions) {
    this.idPrefix = options.publishStore ? `am${Math.random().toString(36).slice(2, 8)}-` : "am";
    this.publisher = new Publisher(options.publishStore);
    const sendAcks = (header: Header): void => this.guard(() => this.write(header, undefined, {}));
    this.acks = new QueueAcks(sendAcks, options.ackBatchSize, options.ackTimeoutMs);
  }

  /** Registers a command and sends it, or holds it until there is a link. */
  start(command: Command, options: ExecuteOptions, sink?: RawSink): Operation {
    const commandId = command.commandId ?? this.nextId();
    const id = (command.command === "unsubscribe" ? undefined : (command.subId ?? command.queryId)) ?? commandId;
    const operation = new Operation(id, commandId, command, options, sink, this);
    for (const routeId of operation.routeIds) {
      if (routeId === "" || routeId.includes(",")) throw misuse("An id must not be empty or hold a comma.");
      if (this.router.get(routeId)) throw misuse(`The id ${routeId} is in use. Change a subscription by its handle.`);
    }
    const store = options.store === false ? undefined : this.options.bookmarkStore;
    // Without a store, a query with a bookmark starts again from that bookmark, snapshot and all.
    const canResume = operation.isSubscription && (!operation.isQuery || store !== undefined);
    if (canResume && command.bookmark !== undefined) {
      const { onDuplicate, onLastChance } = this.options;
      operation.bookmarks = new BookmarkTracker(id, command.bookmark, store, operation.isQuery, {
        onDuplicate: (cursor) => this.guard(() => (onDuplicate ?? onLastChance)?.(cursor.toMessage())),
        onStoreFailure: (error) => this.cancel(operation, error),
      });
    }
    return this.launch(operation);
  }

  /** A write that awaits no ack. */
  write(header: Header, body: Body | undefined, options: ExecuteOptions): Promise<Accepted> {
    if (!this.mayQueue(options)) return Promise.reject(notSent(header.command));
    return this.publisher.write({ header, body, useStore: options.store !== false });
  }

  handleOf(operation: Operation): CommandHandle {
    const setPaused = (isPaused: boolean, deadline: Deadline = {}): Promise<void> => {
      const { command, topic } = operation.command;
      const header = { command, topic, subId: operation.id, options: isPaused ? "pause" : "resume" };
      return this.amend(operation, header, deadline, () => (operation.isPaused = isPaused));
    };
    return {
      id: operation.id,
      stats: operation.stats,
      get grantedBacklog() {
        return operation.grantedBacklog;
      },
      done: operation.done.promise,
      close: () => this.cancel(operation),
      replace: (changes, deadline = {}) => this.replace(operation, changes, deadline),
      pause: (deadline) => setPaused(true, deadline),
      resume: (deadline) => setPaused(false, deadline),
    };
  }

  /** Ends a command here, and at the server if it is running there. */
  cancel(operation: Operation, error?: unknown): void {
    if (operation.isEnded) return;
    const isRunning = operation.isSent && (operation.isSubscription || operation.isInSnapshot);
    operation.end(error);
    if (isRunning) this.unsubscribe(operation);
  }

  /** Renews the subscriptions, in their first order. */
  async resume(link: Link): Promise<void> {
    this.link = link;
    const renewals = [...this.router.operations].filter(
      ({ isSubscription, isAccepted }) => isSubscription && isAccepted,
    );
    const renewed = link.whileUp(Promise.all(renewals.map((operation) => this.renew(operation))));
    await within(renewed, { timeoutMs: this.options.resubscribeTimeoutMs }, "the server to renew the subscriptions");
  }

  /** Recovery is over: sends what was held back meanwhile. */
  release(): void {
    this.isReady = true;
    this.link?.setPaused(this.readPauses > 0);
    for (const operation of this.router.operations) if (!operation.isSent && !operation.isWrite) this.send(operation);
  }

  /** The link is gone. With `mayReturn`, subscriptions and unanswered queries are kept for the next one. */
  suspend(error: Error, mayReturn: boolean): void {
    this.link = undefined;
    this.isReady = false;
    this.isActive = mayReturn;
    if (mayReturn) this.publisher.detach();
    else this.publisher.shutDown(error);
    this.acks.flush();
    for (const operation of this.router.operations) {
      const { isSent, isAccepted, options } = operation;
      operation.isSent = false;
      if (operation.hasResult) operation.end();
      else if (!mayReturn || !survivesLoss(operation, isSent)) this.endByLoss(operation, isSent, error);
      else if (isSent && isAccepted) this.guard(() => options.onInterrupted?.(error));
    }
  }

  /** A pause outlasts a reconnect, but not during its recovery, which has acks to read. */
  pauseReading(): () => void {
    let isOver = false;
    const change = (by: number): void => {
      this.readPauses += by;
      if (this.isReady) this.link?.setPaused(this.readPauses > 0);
    };
    change(1);
    return () => {
      if (!isOver) change(-1);
      isOver = true;
    };
  }

  onEnded(operation: Operation): void {
    this.router.remove(operation);
    if (operation.bookmarks?.hasEnded) this.unsubscribe(operation);
  }

  /** Successful acks are conflated: one, with no `cid`, covers every write up to its sequence number. */
  onPersisted(ack: Message): boolean {
    const { sequence, status, commandId, reason = "" } = ack;
    let message: Message | undefined;
    this.guard(() => (message = this.publisher.acknowledge(ack)));
    for (const operation of this.router.operations) {
      if (!operation.isWrite || !operation.isSent || operation.commandId === commandId) continue;
      const own = operation.sequence;
      const covers =
        own !== undefined && sequence !== undefined && (status === "failure" ? own === sequence : own <= sequence);
      // A failure that names no write could be about any unnumbered one, so none of them may count as safe.
      const mayBeOwn = own === undefined && status === "failure" && !commandId && message === undefined;
      if (covers || (mayBeOwn && operation.awaits("persisted"))) operation.acknowledge(ack);
    }
    const { onFailedWrite, publishStore } = this.options;
    if (status !== "failure") return publishStore !== undefined;
    this.guard(() => onFailedWrite?.({ reason, sequence, message }));
    return onFailedWrite !== undefined;
  }

  onException(error: unknown): void {
    try {
      this.options.onException?.(toError(error));
    } catch {
      // The listener of last resort has nobody to report to.
    }
  }

  /** Runs the application's code, so that what it throws or rejects with cannot disturb the connection. */
  guard(callHandler: () => unknown): void {
    try {
      const result = callHandler();
      if (result instanceof Promise) result.catch((error: unknown) => this.onException(error));
    } catch (error) {
      this.onException(error);
    }
  }

  private launch(operation: Operation): Operation {
    const { timeoutMs, signal } = operation.options;
    this.router.add(operation);
    if (signal?.aborted) operation.end(signal.reason);
    else if (!this.mayQueue(operation.options)) operation.end(notSent(operation.description));
    else if (operation.isWrite) this.sendWrite(operation);
    else if (this.isReady) this.send(operation);

    if (timeoutMs) {
      within(operation.accepted.promise, { timeoutMs }, `the server to accept ${operation.description}`).catch(
        (error: unknown) => this.cancel(operation, error),
      );
    }
    if (signal) {
      const abort = (): void => this.cancel(operation, signal.reason);
      const forget = (): void => signal.removeEventListener("abort", abort);
      signal.addEventListener("abort", abort);
      operation.done.promise.then(forget, forget);
    }
    return operation;
  }

  private mayQueue({ retry }: ExecuteOptions): boolean {
    return this.isReady || (this.isActive && retry !== false);
  }

  private send(operation: Operation): void {
    try {
      const header = operation.headerOf(operation.command);
      if (operation.bookmarks) {
        header.bookmark = operation.bookmarks.nextBookmark();
        header.options = joinOptions([withoutOptions(header.options, "pause"), operation.isPaused && "pause"]);
      }
      operation.markSent();
      this.sendFrame(header, operation.command.body);
    } catch (error) {
      operation.end(error);
    }
  }

  private sendFrame(header: Header, body?: Body): void {
    this.publisher.commit();
    this.link?.write(encodeFrame(header, body));
  }

  private sendWrite(operation: Operation): void {
    const { command, options } = operation;
    operation.onProcessed = () => {
      if (operation.awaits("persisted") && operation.sequence === undefined) this.persistByFlush(operation);
    };
    const onTurn = (sequence: bigint | undefined): boolean => {
      operation.sequence = sequence;
      operation.markSent();
      return !operation.isEnded;
    };
    this.publisher
      .write({ header: operation.headerOf(command), body: command.body, useStore: options.store !== false, onTurn })
      .catch((error: unknown) => operation.end(error));
  }

  /** A conflated ack cannot be matched to a write that has no sequence number, but a flush behind it can. */
  private persistByFlush(write: Operation): void {
    const flush = this.start({ command: "flush", ackType: "persisted" }, { retry: false });
    const persisted = Object.assign(new Message(), { ackType: "persisted", status: "success" });
    flush.done.promise.then(
      () => write.acknowledge(persisted),
      () => {},
    );
    const stop = (): void => flush.end(misuse("The write has ended."));
    write.done.promise.then(stop, stop);
  }

  private unsubscribe({ id, isSubscription, command }: Operation): void {
    this.acks.flush();
    this.sendFrame({
      command: "unsubscribe",
      ...(isSubscription ? { subId: id } : { queryId: command.queryId ?? id }),
    });
  }

  private renew(operation: Operation): Promise<unknown> {
    const renewed = deferred();
    operation.onProcessed = renewed.resolve;
    operation.onRefused = (error) => {
      let drop = true;
      this.guard(() => (drop = this.options.onResubscribeFailure?.(operation.id, error) ?? true));
      if (drop) operation.end(error);
      else renewed.reject(error);
    };
    this.send(operation);
    return Promise.race([renewed.promise, operation.done.promise.catch(() => {})]);
  }

  private replace(operation: Operation, changes: Partial<Command>, deadline: Deadline): Promise<void> {
    const command = { ...operation.command, ...changes, command: operation.command.command };
    const header = operation.headerOf(command);
    header.options = joinOptions([withoutOptions(header.options, "replace"), "replace"]);
    if (operation.bookmarks) header.bookmark = changes.bookmark;
    return this.amend(operation, header, deadline, () => {
      operation.command = { ...command, options: withoutOptions(header.options, "replace") };
    });
  }

  /** Sends a further command about a subscription. `onAccepted` runs before any message that follows its ack. */
  private async amend(target: Operation, header: Header, deadline: Deadline, onAccepted: () => void): Promise<void> {
    if (target.isEnded || !target.isSubscription) throw misuse("Only a running subscription can be changed.");
    const id = this.nextId();
    const change = new Operation(id, id, { command: "flush" }, { ...deadline, retry: false }, undefined, this);
    change.amendment = { ...header, commandId: id, ackType: "processed" };
    change.onProcessed = onAccepted;
    await this.launch(change).done.promise;
  }

  private endByLoss(operation: Operation, wasSent: boolean, error: Error): void {
    if (!wasSent && !operation.isAccepted) return operation.end(notSent(operation.description, error));
    const isClosed = error instanceof ConnectionError && error.code === "closed";
    if (isClosed && operation.isSubscription && operation.isAccepted && !operation.isInSnapshot) return operation.end();
    if (!operation.isInSnapshot) return operation.end(error);
    const message = `The query on ${operation.command.topic} was cut short, so its result is incomplete. ${error.message}`;
    operation.end(new ConnectionError(isClosed ? "closed" : "disconnected", message, { cause: error }));
  }

  private nextId(): string {
    return `${this.idPrefix}${++this.lastId}`;
  }
}

function survivesLoss(operation: Operation, wasSent: boolean): boolean {
  const { retry, resubscribe } = operation.options;
  if (operation.isSubscription && (wasSent || operation.isAccepted)) return resubscribe !== false;
  if (retry === false) return false;
  // Only a query that delivered nothing can be sent again unnoticed, and once is enough.
  return !wasSent || (operation.isQuery && !operation.isAccepted && operation.timesSent < 2);
}

function notSent(what: string | undefined, cause?: Error): ConnectionError {
  const why = cause?.message ?? "There is no connection to the server.";
  return new ConnectionError("not-sent", `The ${what} was not sent. ${why}`, { cause });
}
