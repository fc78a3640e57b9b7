import { toFailure } from "../../../../shared/base/errors.ts";
import { deferred } from "../../../amps/transport/deferred.ts";
import { Field, type MessageCursor } from "../../../amps/wire/index.ts";
import type { Logon } from "../link/links.ts";
import { isLinkLoss } from "./link-loss.ts";
import { runSow, selectionOf, type Query } from "./query.ts";
import type { Waiting } from "./stream.ts";

/** After the end of the empty result, the stats ack is either right behind or not coming. */
const STATS_GRACE_MS = 50;
/** A server that ignores `top_n=0` sends everything. A small result is just read; a large one is cut off. */
const MAX_UNWANTED_RECORDS = 1000;

export type Count =
  | { readonly outcome: "counted"; readonly matches: number }
  | { readonly outcome: "no-sow"; readonly reason: string }
  /** The server sent the records instead, and the rest of them may still be coming on that link. */
  | { readonly outcome: "flooded" }
  | { readonly outcome: "none" };

/** Counts a query's matches, waiting no longer than `waitMs`. It throws only for a lost link or the signal. */
export function countMatches({ client }: Logon, query: Query, waitMs: number, waiting: Waiting): Promise<Count> {
  const count = deferred<Count>();
  let timer: NodeJS.Timeout | undefined;
  let records = 0;
  const giveUpIn = (ms: number): void => {
    clearTimeout(timer);
    timer = setTimeout(() => count.resolve({ outcome: "none" }), ms);
  };
  const onMessage = (cursor: MessageCursor): void => {
    if (cursor.kind === "sow" && ++records > MAX_UNWANTED_RECORDS) count.resolve({ outcome: "flooded" });
    if (cursor.kind === "group_end") giveUpIn(STATS_GRACE_MS);
    const matches = cursor.kind === "ack" ? cursor.text(Field.matches) : undefined;
    if (matches !== undefined) count.resolve({ outcome: "counted", matches: Number(matches) });
  };
  const onFailure = (error: unknown): void => {
    const { code, reason } = toFailure(error);
    if (isLinkLoss(error) || reason === undefined) count.reject(error);
    else if (code === "invalid-topic") count.resolve({ outcome: "no-sow", reason });
    // Any other refusal is left for the real query to meet, or not.
    else count.resolve({ outcome: "none" });
  };

  const { filter } = selectionOf(query);
  const command = { filter, options: "top_n=0", ackType: "stats" };
  giveUpIn(waitMs);
  waiting.onWaiting?.(`a count of ${query.topic}`);
  runSow(client, query, command, { signal: waiting.signal, onMessage }).then(
    () => count.resolve({ outcome: "none" }),
    onFailure,
  );
  return count.promise.finally(() => clearTimeout(timer));
}
