import type { Connection } from "../../server/connection/connection.ts";

export interface QueueName {
  readonly topic: string;
  readonly messageType: string;
}

export interface Queue extends QueueName {
  readonly connection: Connection;
}

/** The longest wait for a look at a queue or its settings. What has not come by then stays unknown. */
export const LOOK_WAIT_MS = 3000;
