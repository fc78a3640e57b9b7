import type { Message } from "../message.ts";

/** What replication carries. For an ack, the message's topic is the queue. */
export interface Carried {
  readonly kind: "publish" | "delete" | "ack";
  readonly message: Message;
  readonly expirationSeconds?: number;
}

export interface ReplicatedChange extends Carried {
  /** The instances that it has been through, starting with the one where it happened. */
  readonly route: readonly string[];
  /** Rises at that first instance, so a change that comes by two routes is applied once. */
  readonly sequence: number;
}
