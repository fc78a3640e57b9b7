import type { Sampled } from "../../../../shared/amps/statistics.ts";
import { tryQueueDetails } from "../../server/admin/queue-details.ts";
import type { Connection } from "../../server/connection/connection.ts";
import type { Looking } from "../../server/repair/look.ts";

export interface Leases extends Sampled {
  readonly bookmarks: ReadonlySet<string | undefined>;
}

/** The bookmarks that a queue's consumers hold, as far as the admin interface lists them. */
export async function readLeases(
  { admin }: Connection,
  topic: string,
  { messageType, signal }: Looking,
): Promise<Leases> {
  const details = await tryQueueDetails(admin, topic, messageType, signal);
  const leased = details?.messages.filter(({ leasedTo }) => leasedTo);
  return { bookmarks: new Set(leased?.map(({ bookmark }) => bookmark)), sampleNote: details?.sampleNote };
}
