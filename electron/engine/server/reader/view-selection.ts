import { pageOptions, shapeOptions, type ViewQuery } from "../../../../shared/amps/view-query.ts";
import type { QuerySelection } from "./query.ts";
import type { ReadWish } from "./safety.ts";

/** Enough to make the frames' own cost vanish, and few enough that megabyte records stay under the frame limit. */
const BATCH_SIZE = 100;

/** What a view's query asks of the server, given how the Reader may follow the topic. */
export function viewSelection(query: ViewQuery, granted: ReadWish): QuerySelection {
  const filter = query.filter.trim() || undefined;
  if (granted === "tail") {
    return { filter, options: ["timestamp", shapeOptions({ ...query, projection: "", grouping: "" })] };
  }
  const isLive = granted === "live";
  const conflation = query.conflation.trim();
  return {
    filter,
    batchSize: BATCH_SIZE,
    orderBy: query.orderBy.trim() || undefined,
    options: [
      isLive && "oof",
      "timestamp",
      pageOptions(query, isLive),
      shapeOptions(query),
      isLive && conflation !== "" && `conflation=${conflation}`,
    ],
  };
}
