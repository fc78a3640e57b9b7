import type { Instance } from "../instance.ts";
import { Refusal, topicId } from "../message.ts";
import type { Queue } from "../queue.ts";
import type { Carried, ReplicatedChange } from "./change.ts";
import type { ReplicationLink } from "./link.ts";

/** One instance's part in replication: what it sends, and what it does with what it is sent. */
export class Replication {
  /** Outgoing. */
  readonly links: ReplicationLink[] = [];
  /** How many changes have been handed to a link. */
  position = 0;
  /** The port that the configuration names for incoming links, if there are any. */
  port?: number;
  #sequence = 0;
  /** The last sequence number applied, for each origin and topic. */
  readonly #applied = new Map<string, number>();

  constructor(private readonly instance: Instance) {}

  /** Something happened here first. */
  send(carried: Carried): void {
    if (this.links.length > 0) this.#offer({ ...carried, route: [this.instance.name], sequence: ++this.#sequence });
  }

  /** Whether every sync destination has all that was sent up to this position. */
  hasReached(position: number): boolean {
    return !this.links.some((link) => link.holdsBack(position));
  }

  receive(change: ReplicatedChange, link: ReplicationLink): void {
    const { topic, messageType } = change.message;
    const stream = `${change.route[0]} ${topicId(topic, messageType)}`;
    if (change.sequence <= (this.#applied.get(stream) ?? 0)) return;
    this.#applied.set(stream, change.sequence);
    // First, so that whatever follows from it here is sent after it.
    this.#offer({ ...change, route: [...change.route, this.instance.name] });
    try {
      this.#apply(change, link);
    } catch (error) {
      // The topic is configured otherwise here, and cannot take the message.
      if (!(error instanceof Refusal)) throw error;
    }
  }

  /** Takes a message over from the instance that owns it, if that one can be asked and has not leased it. */
  claim(queue: Queue, bookmark: string): boolean {
    return this.links.some((link) => {
      if (!link.names(queue.name) || !link.isConnected || !link.back?.isConnected) return false;
      return link.destination.queue(queue.name, queue.messageType)?.handOver(bookmark) ?? false;
    });
  }

  #offer(change: ReplicatedChange): void {
    const taken = this.links.filter((link) => link.offer(change, this.position + 1));
    if (taken.length > 0) this.position++;
  }

  #apply({ kind, message, expirationSeconds }: ReplicatedChange, link: ReplicationLink): void {
    const { instance } = this;
    const { topic, messageType, bookmark } = message;
    if (kind === "publish") {
      instance.publish({ ...message, timeUs: undefined, expirationSeconds, via: link });
    } else if (kind === "ack") {
      instance.queue(topic, messageType)?.removeSettled(bookmark!);
    } else {
      // The record has another SOW key here.
      const sowTopic = instance.sowTopic(topic, messageType);
      if (sowTopic) instance.removeHere(sowTopic, [sowTopic.keyOf(message)]);
    }
  }
}
