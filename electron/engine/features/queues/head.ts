import type { ListingState } from "../../../../shared/contract/queues.ts";
import { rowKey, type Cell } from "../../../../shared/contract/table.ts";
import type { QueueHeadMessage } from "../../../../shared/amps/statistics.ts";
import { formatDuration } from "../../../../shared/base/time.ts";
import { readQueueDetails } from "../../server/admin/queue-details.ts";
import type { Meta, MetaColumn } from "../../table/message.ts";
import type { Table } from "../../table/table.ts";
import type { Connection } from "../../server/connection/connection.ts";
import { chosenMessage, rowsOf, type HeadFacts } from "./chosen.ts";
import type { QueueName } from "./queue.ts";
import { BOOKMARK_COLUMN } from "./read-queue.ts";

export const HEAD_COLUMNS: readonly MetaColumn[] = [
  { id: "holder", name: "Leased to", widthPx: 160 },
  { id: "leased", name: "Leased for", widthPx: 90 },
  { id: "age", name: "Age", widthPx: 80 },
  BOOKMARK_COLUMN,
  { id: "priority", name: "Priority", hidden: true },
];

/** Lists the admin interface's first messages, keyed by bookmark. Bodies that were read before are kept. */
export async function listHeadInto(
  table: Table,
  connection: Connection,
  { topic, messageType }: QueueName,
  signal: AbortSignal,
): Promise<Pick<ListingState, "capped" | "sampleNote">> {
  const {
    messages,
    depth = 0,
    sampleNote,
  } = await readQueueDetails(connection.requireAdmin(), topic, messageType, signal);
  for (const message of messages) {
    const { bookmark, leasedTo: holder } = message;
    if (!bookmark) continue;
    const known = table.get(rowKey(topic, bookmark));
    const attachment: HeadFacts = { hasBody: false, ...(known?.attachment as HeadFacts | undefined), holder };
    const row = { body: new Uint8Array(), ...known, topic, sowKey: bookmark, bookmark };
    table.put({ ...row, meta: metaOf(message), attachment });
  }
  return { capped: depth > messages.length, sampleNote };
}

export async function readHeadBodies(
  table: Table,
  { reader }: Connection,
  messageType: string,
  keys: readonly string[],
  signal: AbortSignal,
): Promise<void> {
  const unread = rowsOf(table, keys).filter((row) => !chosenMessage(row).body);
  if (unread.length === 0) return;
  await reader.onOneLink({ messageType, purpose: "browse" }, { signal }, async (log) => {
    for (const { key, topic, bookmark } of unread) {
      const { body, timestamp, correlationId, userId } = await log.logged({ topic }, bookmark!, { signal });
      // The list may have been read again meanwhile.
      const row = table.get(key);
      if (!row) continue;
      const attachment: HeadFacts = { ...(row.attachment as HeadFacts), hasBody: true };
      table.put({ ...row, body, timestamp, correlationId, userId, attachment });
    }
  });
}

function metaOf({ bookmark, leasedTo, leasedSeconds, ageSeconds, priority }: QueueHeadMessage): Meta {
  const holder: Cell = { kind: "string", text: leasedTo ?? "nobody", tone: leasedTo ? "warn" : "muted" };
  return { bookmark, holder, priority, age: duration(ageSeconds), leased: leasedTo && duration(leasedSeconds) };
}

function duration(seconds: number | undefined): string | undefined {
  return seconds === undefined ? undefined : formatDuration(seconds * 1000);
}
