import { formatRange } from "../../../../shared/amps/bookmark.ts";
import type { ListingState } from "../../../../shared/contract/queues.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import { isTopicPattern } from "../../../../shared/amps/topic-pattern.ts";
import type { Client } from "../../../amps/client/client.ts";
import type { Message } from "../../../amps/wire/index.ts";
import { queryTopic } from "../../server/reader/records.ts";
import type { MetaColumn } from "../../table/message.ts";
import type { Table } from "../../table/table.ts";
import { ONCE } from "../../server/writer/writer.ts";

const REPLAY_WAIT_MS = 10_000;
/** If the server gives no time, that of the query would make an old message look new. */
const NO_TIME = 0;

export const BOOKMARK_COLUMN: MetaColumn = { id: "bookmark", name: "Bookmark", widthPx: 210 };

export const BROWSE_COLUMNS: readonly MetaColumn[] = [BOOKMARK_COLUMN];

/** Browsing is a query: it leases nothing, and so it cannot see what is leased. */
export async function browseInto(
  table: Table,
  client: Client,
  query: { topic: string; filter: string; maxRows: number; signal: AbortSignal },
): Promise<Pick<ListingState, "capped" | "lacksBookmarks">> {
  const { topic, filter, maxRows, signal } = query;
  const sowKeys = new Set<string | undefined>();
  let [count, lacksBookmarks] = [0, false];
  const options = ["timestamp", `top_n=${maxRows + 1}`];
  for await (const record of queryTopic(client, topic, { filter: filter || undefined, options, signal })) {
    if (signal.aborted) break;
    const { body, bookmark, timestamp, correlationId } = record;
    // A queue over a SOW topic can hold several messages of one record, and each must keep its row.
    const sowKey = sowKeys.has(record.sowKey) ? undefined : record.sowKey;
    sowKeys.add(sowKey);
    lacksBookmarks ||= !bookmark;
    const row = { topic, sowKey, body, bookmark, timestamp, correlationId, meta: { bookmark } };
    if (++count > maxRows || table.put(row, NO_TIME) === undefined) return { capped: true, lacksBookmarks };
  }
  return { lacksBookmarks };
}

/** Reads one message from the transaction log. A subscription with a bookmark leases nothing. */
export async function replayOne(client: Client, topic: string, bookmark: string): Promise<Message> {
  const range = formatRange({ begin: bookmark, end: bookmark, includesBegin: true, includesEnd: true });
  const options = ["timestamp", isTopicPattern(topic) && "non_regex_topic"];
  const stream = client.subscribe(topic, {
    ...ONCE,
    resubscribe: false,
    bookmark: range,
    ackType: "completed",
    options,
  });
  try {
    const message = await stream.poll(REPLAY_WAIT_MS);
    // An unknown bookmark silently means now, so whatever comes may be another message.
    if (typeof message === "object" && message.command === "publish" && message.bookmark === bookmark) return message;
    throw new AmmeterError("not-in-log", `The transaction log gave no message for ${bookmark}.`);
  } finally {
    stream.close();
  }
}
