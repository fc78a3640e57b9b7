import { joinOptions, parseOptions, splitOptions } from "../../../shared/amps/options.ts";
import { mayMatchSeveral } from "../../../shared/amps/topic-pattern.ts";
import {
  type Command,
  type ExecuteOptions,
  isOneOf,
  QUERIES,
  type RawSink,
  type Stats,
  SUBSCRIPTIONS,
  WRITES,
} from "./command.ts";
import { deferred } from "../transport/deferred.ts";
import { CommandError } from "../transport/errors.ts";
import type { BookmarkTracker } from "./bookmark-tracker.ts";
import { encodeFrame, type Header, type Message, MessageCursor, PREFIX_BYTES } from "../wire/index.ts";

/** Some servers and message types never send `stats` or `completed`, so nothing waits long for them. */
const QUERY_ACK_GRACE_MS = 500;
const WRITE_ACK_GRACE_MS = 3000;
const DEFAULT_BATCH_SIZE = 1000;
const COUNTERS = [
  "matches",
  "topicMatches",
  "recordsReturned",
  "recordsDeleted",
  "recordsInserted",
  "recordsUpdated",
] as const;

export interface OperationOwner {
  onEnded(operation: Operation): void;
  onException(error: unknown): void;
}

/** One command from before it is sent until it is complete: which acks it awaits and where its messages go. */
export class Operation {
  readonly accepted = deferred();
  readonly done = deferred();
  readonly stats: Stats = {};
  readonly isQuery: boolean;
  readonly isSubscription: boolean;
  readonly isWrite: boolean;
  /** Each id under which the server may answer. */
  readonly routeIds = new Set<string>();
  /** The number that a write was sent with. */
  sequence: bigint | undefined;
  grantedBacklog: number | undefined;
  bookmarks: BookmarkTracker | undefined;
  /** Set when this only carries a change to another operation's subscription: it is sent as it is. */
  amendment: Header | undefined;
  isAccepted = false;
  isPaused: boolean;
  isEnded = false;
  /** Whether the server of the current link has been sent it. */
  isSent = false;
  timesSent = 0;
  /** Called as `processed` arrives, before any later frame is routed. */
  onProcessed: (() => void) | undefined;
  /** Set while a subscription is being renewed, when a refusal need not end it. */
  onRefused: ((error: CommandError) => void) | undefined;

  private readonly shownAcks: readonly string[];
  private awaitedAcks = new Set<string>();
  /** `unmarked` is open, with records that came without a `group_begin`. `between` may be followed by another. */
  private group: "awaited" | "open" | "unmarked" | "between" | "closed" = "closed";
  /** A pattern may bring a group for each topic, until `completed`. The handler gets them as one. */
  private mayBringMoreGroups = false;
  private graceTimer: NodeJS.Timeout | undefined;

  constructor(
    readonly id: string,
    readonly commandId: string,
    public command: Command,
    readonly options: ExecuteOptions,
    private readonly sink: RawSink | undefined,
    private readonly owner: OperationOwner,
  ) {
    this.isQuery = isOneOf(QUERIES, command.command);
    this.isSubscription = isOneOf(SUBSCRIPTIONS, command.command);
    this.isWrite = isOneOf(WRITES, command.command);
    this.isPaused = parseOptions(joinOptions(command.options)).has("pause");
    this.shownAcks = splitOptions(command.ackType);
    this.routeIds.add(id).add(commandId);
    if (this.isQuery && command.queryId) this.routeIds.add(command.queryId);
  }

  get description(): string {
    const { command = "", topic } = this.amendment ?? this.command;
    return topic === undefined ? command : `${command} on ${topic}`;
  }

  get isInSnapshot(): boolean {
    return this.group !== "closed";
  }

  awaits(ackType: string): boolean {
    return this.awaitedAcks.has(ackType);
  }

  /** The header for a command of this operation, with its ids and the acks that the client needs. */
  headerOf(command: Command): Header {
    if (this.amendment) return this.amendment;
    const acks = new Set(["processed", ...this.shownAcks]);
    if (this.isQuery || this.bookmarks) acks.add("completed");
    if (this.bookmarks?.isStored) acks.add("persisted");
    const header: Header = { ...command, commandId: this.commandId, options: joinOptions(command.options) };
    if (this.isSubscription) header.subId = this.id;
    if (this.isQuery) {
      header.queryId ??= this.id;
      header.batchSize ??= DEFAULT_BATCH_SIZE;
    }
    header.ackType = [...acks].join(",");
    return header;
  }

  markSent(): void {
    this.isSent = true;
    this.timesSent++;
    this.awaitedAcks = new Set(["processed", ...this.shownAcks]);
    this.awaitedAcks.delete("received");
    if (!this.isQuery) return;
    this.group = "awaited";
    const { topic = "", options } = this.command;
    this.mayBringMoreGroups = mayMatchSeveral(topic) && !parseOptions(joinOptions(options)).has("non_regex_topic");
  }

  /** Takes a record, a group marker or a delivery. */
  deliver(cursor: MessageCursor): void {
    // Data proves that the command was accepted, whether or not its ack came first.
    if (this.awaitedAcks.size > 0 && this.awaitedAcks.has("processed")) this.markProcessed();
    switch (cursor.kind) {
      case "sow":
        if (this.group === "awaited") {
          this.supplyMarker("group_begin");
          this.group = "unmarked";
        }
        return this.emit(cursor);
      case "group_begin": {
        const isFirst = this.group !== "between";
        this.group = "open";
        return isFirst ? this.emit(cursor) : undefined;
      }
      case "group_end":
        if (this.group === "closed") return;
        if (this.group === "awaited") this.supplyMarker("group_begin");
        this.group = this.mayBringMoreGroups ? "between" : "closed";
        if (this.group === "between") return;
        this.emit(cursor);
        return this.endIfComplete();
      default:
        if (!this.bookmarks || this.bookmarks.admit(cursor)) this.emit(cursor);
    }
  }

  /** Returns whether the ack was awaited or shown. `cursor` is absent when it was inferred from another ack. */
  acknowledge(ack: Message, cursor?: MessageCursor): boolean {
    const type = ack.ackType ?? "processed";
    const shown = this.shownAcks.includes(type) && cursor !== undefined;
    if (ack.status === "failure") {
      if (shown) this.emit(cursor);
      const error = new CommandError(this.description, ack.reason);
      if (this.onRefused) this.onRefused(error);
      else this.end(error);
      return true;
    }
    for (const name of COUNTERS) if (ack[name] !== undefined) this.stats[name] = ack[name];
    if (type === "processed" && this.isSubscription) {
      this.grantedBacklog = Number(parseOptions(ack.options).get("max_backlog")) || this.grantedBacklog;
    }
    if (type !== "received" && this.awaits("processed")) this.markProcessed();
    this.awaitedAcks.delete(type);
    if (ack.recordsDeleted !== undefined && type !== "processed") this.awaitedAcks.delete("stats");

    // Some servers send no markers, above all around an empty result.
    const lacksMarkers = this.group === "unmarked" || (this.group === "awaited" && !ack.recordsReturned);
    if (type === "completed") {
      this.mayBringMoreGroups = false;
      if (lacksMarkers || this.group === "between") this.supplyMarker("group_end");
    }
    this.bookmarks?.acknowledge(ack);
    if (shown) this.emit(cursor);
    this.endIfComplete();
    return shown || type === "processed" || this.bookmarks !== undefined || (this.isQuery && type === "completed");
  }

  /** Without an error, the command is complete or was closed on purpose. */
  end(error?: unknown): void {
    if (this.isEnded) return;
    this.isEnded = true;
    clearTimeout(this.graceTimer);
    this.owner.onEnded(this);
    for (const outcome of [this.accepted, this.done]) {
      if (error === undefined) outcome.resolve();
      else outcome.reject(error);
    }
  }

  /** Whether all that is still missing is an ack that a server need not send. */
  get hasResult(): boolean {
    return this.graceTimer !== undefined;
  }

  private markProcessed(): void {
    this.awaitedAcks.delete("processed");
    this.isAccepted = true;
    this.onRefused = undefined;
    this.accepted.resolve();
    this.onProcessed?.();
  }

  private endIfComplete(): void {
    if (this.isEnded) return;
    if (this.isSubscription) return this.bookmarks?.hasEnded ? this.end() : undefined;
    if (this.isInSnapshot || this.awaits("processed")) return;
    if (this.awaitedAcks.size === 0) return this.end();
    if (this.command.command === "flush" || (this.isWrite && this.awaits("persisted"))) return;
    if (this.options.awaitsEveryAck) return;
    this.graceTimer ??= setTimeout(() => this.end(), this.isQuery ? QUERY_ACK_GRACE_MS : WRITE_ACK_GRACE_MS);
  }

  /** Handlers can rely on both markers, whatever the server sent. */
  private supplyMarker(command: "group_begin" | "group_end"): void {
    const frame = encodeFrame({ command, queryId: this.id });
    const cursor = new MessageCursor();
    cursor.open(frame, PREFIX_BYTES, frame.length);
    cursor.next();
    this.deliver(cursor);
  }

  private emit(cursor: MessageCursor): void {
    if (this.isEnded) return;
    try {
      this.sink?.(cursor);
    } catch (error) {
      this.owner.onException(error);
    }
  }
}
