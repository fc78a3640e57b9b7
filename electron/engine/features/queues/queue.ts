import type { QueueSettings } from "../../../../shared/amps/statistics.ts";
import { readQueueSettings } from "../../server/admin/queue-settings.ts";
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

export async function settingsOf({
  connection: { admin },
  topic,
  messageType,
}: Queue): Promise<QueueSettings | undefined> {
  if (!admin) return undefined;
  return readQueueSettings(admin, topic, messageType, AbortSignal.timeout(LOOK_WAIT_MS)).catch(() => undefined);
}
