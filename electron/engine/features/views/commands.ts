import { isDottedName } from "../../../../shared/amps/topic-pattern.ts";
import { pageOptions, shapeOptions, type ViewQuery } from "../../../../shared/amps/view-query.ts";
import type { Command } from "../../../amps/client/command.ts";

/** Enough to make the frames' own cost vanish, and few enough that megabyte records stay under the frame limit. */
const BATCH_SIZE = 100;
const NOW = "0|1|";

function common({ topic, filter }: ViewQuery): Pick<Command, "topic" | "filter"> {
  return { topic, filter: filter.trim() || undefined };
}

function subscriptionOptions({ topic, conflation }: ViewQuery): (string | false)[] {
  return [isDottedName(topic) && "non_regex_topic", conflation.trim() !== "" && `conflation=${conflation.trim()}`];
}

/** Asks how many records match, and for none of them. */
export function countCommand(query: ViewQuery): Command {
  return { ...common(query), command: "sow", options: "top_n=0", ackType: "stats" };
}

export function sowCommand(query: ViewQuery, isLive: boolean): Command {
  const liveCommand = query.delta ? "sow_and_delta_subscribe" : "sow_and_subscribe";
  return {
    ...common(query),
    command: isLive ? liveCommand : "sow",
    batchSize: BATCH_SIZE,
    orderBy: query.orderBy.trim() || undefined,
    options: [
      isLive && "oof",
      "timestamp",
      pageOptions(query, isLive),
      shapeOptions(query),
      ...(isLive ? subscriptionOptions(query) : []),
    ],
  };
}

/** With a bookmark, a subscription reads the log, and so takes nothing even from a queue. */
export function tailCommand(query: ViewQuery, byBookmark: boolean): Command {
  const select = shapeOptions({ ...query, projection: "", grouping: "" });
  return {
    ...common(query),
    command: "subscribe",
    bookmark: byBookmark ? NOW : undefined,
    options: ["timestamp", select, ...subscriptionOptions({ ...query, conflation: "" })],
  };
}
