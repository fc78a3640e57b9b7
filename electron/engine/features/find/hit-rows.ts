import { formatAmpsTime } from "../../../../shared/base/time.ts";
import { FIND_SOURCES, type FindPlace } from "../../../../shared/contract/find.ts";
import { MAX_CELL_CHARS } from "../../../../shared/contract/table.ts";
import { bodyFields } from "../../formats/output/body-text.ts";
import type { TableMessage } from "../../table/message.ts";
import type { TableOptions } from "../../table/table.ts";
import type { Matcher } from "./matcher.ts";
import type { Hit } from "./search.ts";

/** How much of a long body is shown before the match. */
const LEAD_CHARS = 60;

export const HIT_TABLE: TableOptions = {
  // A name that tells nothing, so that each body's format is told from its bytes.
  messageType: "mixed",
  keyed: false,
  fieldColumns: false,
  timeColumn: "Time",
  metaColumns: [
    { id: "server", name: "Where", widthPx: 96 },
    { id: "source", name: "Source", widthPx: 130 },
    { id: "by", name: "By", widthPx: 120 },
    { id: "message", name: "Message", widthPx: 700, quotes: "body" },
  ],
};

export function rowOf(hit: Hit, { server, source = "sow" }: FindPlace, matcher: Matcher): TableMessage {
  const { time, topic = "", messageType, entry, sowKey, bookmark, correlationId, by, position, origin } = hit;
  const timestamp = time === undefined ? undefined : formatAmpsTime(time);
  const body = entry ? Buffer.from(JSON.stringify(entry)) : hit.body;
  const message = excerpt(entry ? `${entry.level}: ${entry.message}` : bodyFields(body, messageType).body, matcher);
  const meta = { server, source: [FIND_SOURCES[source], position].filter(Boolean).join(", "), by, message };
  return { topic, body, sowKey, bookmark, correlationId, timestamp, meta, attachment: origin };
}

/** A short body whole, and of a long one the part with the match. */
function excerpt(text: string, matcher: Matcher): string {
  if (text.length <= MAX_CELL_CHARS) return text;
  const start = Math.max(0, matcher.indexIn(text) - LEAD_CHARS);
  const end = start + MAX_CELL_CHARS - 2;
  return `${start > 0 ? "…" : ""}${text.slice(start, end)}${end < text.length ? "…" : ""}`;
}
