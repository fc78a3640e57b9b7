import { timestampBookmark } from "../../../../shared/amps/bookmark.ts";
import type { Explanation, RecordVersion } from "../../../../shared/contract/explain.ts";
import { messageOf } from "../../../../shared/base/errors.ts";
import type { Client } from "../../../amps/client/client.ts";

export const MAX_EXPLAINED_VERSIONS = 100;
export const REPLAY_TIMEOUT_MS = 15_000;

interface ChangesQuery {
  readonly topic: string;
  readonly sinceMinutes: number;
  /** Without it, the whole topic is replayed and the record is told by `sowKey`. */
  readonly filter?: string;
  readonly sowKey?: string;
}

/** Replays one record's publishes from the transaction log. A subscription with a bookmark takes nothing from a queue. */
export async function recentChanges(
  client: Client,
  { topic, sinceMinutes, filter, sowKey }: ChangesQuery,
  signal: AbortSignal,
): Promise<Pick<Explanation, "history" | "historyNote">> {
  const history: RecordVersion[] = [];
  let note: string | undefined;
  const timeout = AbortSignal.timeout(REPLAY_TIMEOUT_MS);
  try {
    const stream = client.execute(
      {
        command: "subscribe",
        topic,
        filter,
        bookmark: timestampBookmark(Date.now() - sinceMinutes * 60_000),
        options: ["timestamp", "non_regex_topic"],
        ackType: "completed",
      },
      { signal: AbortSignal.any([signal, timeout]), retry: false, resubscribe: false, store: false },
    );
    for await (const message of stream) {
      if (message.command === "ack") return { history, historyNote: note };
      if (!filter && message.sowKey === undefined) {
        return {
          history,
          historyNote: "The replay carries no SOW keys. Pick the record by its key fields to see its changes.",
        };
      }
      if (!filter && message.sowKey !== sowKey) continue;
      const { body, timestamp, bookmark } = message;
      if (history.push({ body, timestamp, bookmark }) <= MAX_EXPLAINED_VERSIONS) continue;
      history.shift();
      note = `Only the last ${MAX_EXPLAINED_VERSIONS} versions are kept.`;
    }
  } catch (error) {
    signal.throwIfAborted();
    if (!timeout.aborted)
      return { history, historyNote: `The topic could not be replayed, and may not be logged. ${messageOf(error)}` };
  }
  signal.throwIfAborted();
  return {
    history,
    historyNote: `The replay did not finish within ${REPLAY_TIMEOUT_MS / 1000} s, so later changes may be missing. The topic may not be logged.`,
  };
}
