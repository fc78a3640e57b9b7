import { readQueueDetails } from "../../server/admin/queue-details.ts";
import type { Connection } from "../../server/connection/connection.ts";
import type { Looking } from "../../server/repair/look.ts";

/** The bookmarks that a queue's consumers hold, as far as the admin interface lists them. */
export async function readLeases(
  { admin }: Connection,
  topic: string,
  { messageType, signal }: Looking,
): Promise<Set<string | undefined>> {
  const details = admin && (await readQueueDetails(admin, topic, messageType, signal).catch(() => undefined));
  return new Set(details?.messages.filter(({ leasedTo }) => leasedTo).map(({ bookmark }) => bookmark));
}
