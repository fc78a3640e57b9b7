import { formatAmpsTime } from "../../../shared/base/time.ts";
import type { Header } from "../../amps/wire/index.ts";
import { deliveryFrame } from "./delivery.ts";
import { LiveQuery } from "./live-query.ts";
import type { ByteString, Change, Message } from "./message.ts";
import { countOption, type Query } from "./query.ts";
import type { Queue, QueueConsumer } from "./queue.ts";
import { LogCursor } from "./log-cursor.ts";
import type { Session } from "./session.ts";

/** One subscription id. It follows topics live, takes from queues, does both for a pattern, or replays the log. */
export class Subscription {
  readonly live?: LiveQuery;
  readonly replay?: LogCursor;
  readonly consumers = new Map<Queue, QueueConsumer>();
  /** Set while its snapshot is being sent: a `replace` has to wait for that. */
  afterSnapshot?: (() => void)[];
  #persistedBookmark?: string;

  /** It only checks and prepares, and so may throw a `Refusal`; nothing flows until `open`. */
  constructor(
    readonly session: Session,
    readonly id: string,
    public query: Query,
  ) {
    const { instance, messageType } = session;
    if (query.header.bookmark === undefined) {
      this.live = new LiveQuery(query, session.isEntitled, (change) => session.deliver([this], change));
      const queues = query.aggregation ? [] : instance.queuesOf(messageType, query.readsTopic);
      for (const queue of queues) if (session.may("read", queue.name)) this.consumers.set(queue, this.#consumer(queue));
      return;
    }
    const queue = instance.queue(query.topic, messageType);
    this.replay = new LogCursor(instance.log, query, {
      wants: (message) =>
        message.messageType === messageType &&
        (queue ? queue.covers(message.topic) : this.query.readsTopic(message.topic)) &&
        session.may("read", message.topic) &&
        this.#accepts(message),
      frameOf: (message) => this.#frameOf(message),
      completed: () => session.ackFrame(query.header, "completed", { subId: id }),
      wake: session.outbox.wake,
    });
  }

  /** The backlog granted, when it takes from a queue. */
  get maxBacklog(): number | undefined {
    const granted = [...this.consumers.values()].map((consumer) => consumer.maxBacklog);
    return granted.length > 0 ? Math.min(...granted) : undefined;
  }

  open(): void {
    this.session.subscriptions.set(this.id, this);
    if (this.replay) this.session.outbox.paced.add(this.replay.next);
    this.session.outbox.wake();
    for (const [queue, consumer] of this.consumers) queue.join(consumer);
  }

  /** Keeps the leases of the subscription that it replaces. */
  inherit(old: Subscription): void {
    for (const [queue, consumer] of this.consumers) {
      const kept = old.consumers.get(queue);
      if (kept) this.consumers.set(queue, Object.assign(kept, consumer, { held: kept.held }));
      old.consumers.delete(queue);
    }
  }

  close(): void {
    this.session.subscriptions.delete(this.id);
    this.live?.close();
    this.replay?.close();
    if (this.replay) this.session.outbox.paced.delete(this.replay.next);
    for (const [queue, consumer] of this.consumers) queue.leave(consumer);
  }

  /** Gives the change back when it can go out at once, in a frame that other subscriptions may share. */
  offer(change: Change): Change | undefined {
    const { live, query } = this;
    if (!live || !query.readsTopic(change.message.topic)) return undefined;
    const focused = live.focus(change);
    if (!focused || (live.isDirect && !query.select)) return focused;
    live.forward(focused);
    return undefined;
  }

  /** A replay's repeating `persisted` ack, when its cursor has moved since the last one. */
  persistedAck(): ByteString {
    const bookmark = this.replay?.position?.bookmark;
    if (bookmark === this.#persistedBookmark) return "";
    this.#persistedBookmark = bookmark;
    return this.session.ackFrame(this.query.header, "persisted", { commandId: undefined, subId: this.id, bookmark });
  }

  #accepts(message: Message): boolean {
    return this.session.isEntitled(message) && this.query.matches(message);
  }

  #frameOf(message: Message, extra?: Header): ByteString {
    return deliveryFrame([this], { message }, [], { bookmark: message.bookmark, ...extra });
  }

  #consumer(queue: Queue): QueueConsumer {
    return {
      client: this.session,
      held: new Set(),
      maxBacklog: queue.grant(countOption(this.query.options, "max_backlog") ?? 1),
      accepts: (message) => this.#accepts(message),
      deliver: (message, leaseEndMs) => {
        const leasePeriod = leaseEndMs === undefined ? undefined : formatAmpsTime(leaseEndMs * 1000);
        this.session.outbox.send(this.#frameOf(message, { leasePeriod }));
      },
    };
  }
}
