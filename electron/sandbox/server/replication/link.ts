import type { SandboxDestination, SyncType } from "../../../../shared/contract/sandbox-estate.ts";
import type { Instance } from "../instance.ts";
import { lowerBound, type Message } from "../message.ts";
import type { ReplicatedChange } from "./change.ts";

interface Waiting {
  readonly change: ReplicatedChange;
  /** Its place among all that the sender has had to replicate. */
  readonly position: number;
  readonly sinceMs: number;
}

/** One direction between two instances. Changes cross in order, and wait while it is down or lagging. */
export class ReplicationLink {
  syncType: SyncType;
  isCut = false;
  lagMs = 0;
  isConnected = true;
  connectedAtMs = Date.now();
  disconnectedAtMs?: number;
  readonly counts = { messages: 0, bytes: 0, disconnects: 0 };
  readonly #waiting: Waiting[] = [];
  #timer?: NodeJS.Timeout;

  constructor(
    readonly config: SandboxDestination,
    readonly source: Instance,
    readonly destination: Instance,
  ) {
    this.syncType = config.syncType;
  }

  get waiting(): number {
    return this.#waiting.length;
  }

  get secondsBehind(): number {
    return this.#waiting.length === 0 ? 0 : (Date.now() - this.#waiting[0].sinceMs) / 1000;
  }

  /** The link that goes the other way. */
  get back(): ReplicationLink | undefined {
    return this.destination.replication.links.find(({ destination }) => destination === this.source);
  }

  names(topic: string): boolean {
    return this.config.topics.includes(topic);
  }

  carries({ topic, messageType }: Pick<Message, "topic" | "messageType">): boolean {
    if (this.names(topic)) return true;
    return this.source.queuesOf(messageType, (name) => this.names(name)).some((queue) => queue.covers(topic));
  }

  /** Whether a publisher that waits for this position must go on waiting for this link. */
  holdsBack(position: number): boolean {
    return this.syncType === "sync" && this.#waiting.length > 0 && this.#waiting[0].position <= position;
  }

  /** Gives whether the change is for this link. */
  offer(change: ReplicatedChange, position: number): boolean {
    const isPassedOn = change.route.length > 1;
    if (isPassedOn && this.config.passThrough === false) return false;
    if (change.route.includes(this.destination.name) || !this.carries(change.message)) return false;
    this.#waiting.push({ change, position, sinceMs: Date.now() });
    this.#schedule();
    return true;
  }

  /** A link that is configured async cannot be made sync. */
  setSyncType(syncType: SyncType): void {
    if (this.config.syncType === "async") return;
    this.syncType = syncType;
    this.source.releaseAcks();
  }

  /** Follows a change to the cut, the lag or either end. */
  refresh(): void {
    const isConnected = !this.isCut && this.source.isUp && this.destination.isUp;
    if (isConnected && !this.isConnected) this.connectedAtMs = Date.now();
    if (!isConnected && this.isConnected) {
      this.disconnectedAtMs = Date.now();
      this.counts.disconnects++;
    }
    this.isConnected = isConnected;
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#schedule();
  }

  #schedule(): void {
    if (this.#timer || !this.isConnected || this.#waiting.length === 0) return;
    this.#timer = setTimeout(() => this.#send(), Math.max(0, this.#waiting[0].sinceMs + this.lagMs - Date.now()));
  }

  #send(): void {
    this.#timer = undefined;
    const dueMs = Date.now() - this.lagMs;
    const due = lowerBound(this.#waiting, ({ sinceMs }) => sinceMs > dueMs);
    for (const { change } of this.#waiting.splice(0, due)) {
      this.counts.messages++;
      this.counts.bytes += change.message.body.length;
      this.destination.replication.receive(change, this);
    }
    if (this.syncType === "sync") this.source.releaseAcks();
    this.#schedule();
  }
}
