import type { ListingState } from "../../../../shared/contract/queues.ts";
import type { Reader } from "../../server/reader/reader.ts";
import type { MetaColumn } from "../../table/message.ts";
import type { Table } from "../../table/table.ts";

/** If the server gives no time, that of the query would make an old message look new. */
const NO_TIME = 0;

export const BOOKMARK_COLUMN: MetaColumn = { id: "bookmark", name: "Bookmark", widthPx: 210 };

export const BROWSE_COLUMNS: readonly MetaColumn[] = [BOOKMARK_COLUMN];

/** Browsing is a query: it leases nothing, and so it cannot see what is leased. */
export async function browseInto(
  table: Table,
  reader: Reader,
  query: { topic: string; messageType: string; filter: string; maxRows: number; signal: AbortSignal },
): Promise<Pick<ListingState, "capped" | "lacksBookmarks">> {
  const { topic, messageType, filter, maxRows, signal } = query;
  const sowKeys = new Set<string | undefined>();
  let count = 0;
  let lacksBookmarks = false;
  const options = ["timestamp", `top_n=${maxRows + 1}`];
  for await (const record of reader.records({ topic, messageType, filter, options, purpose: "browse" }, { signal })) {
    const { body, bookmark, timestamp, correlationId, userId } = record;
    // A queue over a SOW topic can hold several messages of one record, and each must keep its row.
    const sowKey = sowKeys.has(record.sowKey) ? undefined : record.sowKey;
    sowKeys.add(sowKey);
    lacksBookmarks ||= !bookmark;
    const row = { topic, sowKey, body, bookmark, timestamp, correlationId, userId, meta: { bookmark } };
    if (++count > maxRows || table.put(row, NO_TIME) === undefined) return { capped: true, lacksBookmarks };
  }
  return { lacksBookmarks };
}
