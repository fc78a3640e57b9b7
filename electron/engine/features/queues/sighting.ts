import type { QueueSettings } from "../../../../shared/amps/statistics.ts";
import { tryQueueDetails } from "../../server/admin/queue-details.ts";
import { LOOK_WAIT_MS, type Queue } from "./queue.ts";

const MAX_BROWSED = 10_000;

/** Where a message was seen. It is `gone` only if the whole queue was listed, and otherwise `unseen`. */
export type Presence =
  | { readonly kind: "available" | "gone" | "unseen" }
  | { readonly kind: "leased"; readonly holder?: string; readonly leasedSeconds?: number };

/** One look at a queue, by bookmark. */
export type Sighting = (bookmark: string) => Presence;

export const NOTHING_SEEN: Sighting = () => ({ kind: "unseen" });

export function isPresent({ kind }: Presence): boolean {
  return kind === "available" || kind === "leased";
}

/** Asks the admin interface, which alone shows leased messages. It never throws. */
export async function lookAtHead(queue: Queue, settings: QueueSettings | undefined): Promise<Sighting> {
  const { connection, topic, messageType } = queue;
  const { admin } = connection;
  const signal = AbortSignal.timeout(LOOK_WAIT_MS);
  const details = await tryQueueDetails(admin, topic, messageType, signal);
  if (!details) return NOTHING_SEEN;

  const listed = new Map(details.messages.map((message) => [message.bookmark, message]));
  listed.delete(undefined);
  const { depth = Infinity } = details;
  // At its target depth a queue may have inactive messages, which no list shows.
  const isWhole = settings !== undefined && depth <= listed.size && depth < (settings.targetQueueDepth ?? Infinity);
  return (bookmark) => {
    const message = listed.get(bookmark);
    if (!message) return { kind: isWhole ? "gone" : "unseen" };
    const { leasedTo: holder, leasedSeconds } = message;
    return holder ? { kind: "leased", holder, leasedSeconds } : { kind: "available" };
  };
}

/** Browses, which can prove only that a message is available. It never throws. */
export async function lookByBrowsing({ connection, topic, messageType }: Queue): Promise<Sighting> {
  const available = new Set<string | undefined>();
  const query = { topic, messageType, options: `top_n=${MAX_BROWSED}`, purpose: "browse" };
  try {
    const records = connection.reader.records(query, { signal: AbortSignal.timeout(LOOK_WAIT_MS) });
    for await (const { bookmark } of records) available.add(bookmark);
  } catch {
    // What was seen before the failure was still seen.
  }
  return (bookmark) => ({ kind: available.has(bookmark) ? "available" : "unseen" });
}
