import { timestampBookmark } from "../../../../shared/amps/bookmark.ts";
import type { Explanation, RecordVersion } from "../../../../shared/contract/explain.ts";
import { AmmeterError, messageOf } from "../../../../shared/base/errors.ts";
import type { Reader } from "../../server/reader/reader.ts";
import { pullMessages, type Sink } from "../../server/reader/stream.ts";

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
  reader: Reader,
  { topic, sinceMinutes, filter, sowKey }: ChangesQuery,
  signal: AbortSignal,
): Promise<Pick<Explanation, "history" | "historyNote">> {
  const history: RecordVersion[] = [];
  let note: string | undefined;
  const timeout = AbortSignal.timeout(REPLAY_TIMEOUT_MS);
  try {
    const bookmark = timestampBookmark(Date.now() - sinceMinutes * 60_000);
    const replay = async (sink: Sink): Promise<void> => {
      const { extent } = await reader.replay(
        { topic, filter, bookmark, options: "timestamp", until: "caught-up" },
        sink,
      );
      if (extent === "cut") throw new AmmeterError("closed", "The link was closed before the end.");
    };
    for await (const message of pullMessages(replay, { signal: AbortSignal.any([signal, timeout]) })) {
      if (!filter && message.sowKey === undefined) {
        return {
          history,
          historyNote: "The replay carries no SOW keys. Pick the record by its key fields to see its changes.",
        };
      }
      if (!filter && message.sowKey !== sowKey) continue;
      const { body, timestamp, correlationId } = message;
      if (history.push({ body, timestamp, correlationId, bookmark: message.bookmark }) <= MAX_EXPLAINED_VERSIONS)
        continue;
      history.shift();
      note = `Only the last ${MAX_EXPLAINED_VERSIONS} versions are kept.`;
    }
    return { history, historyNote: note };
  } catch (error) {
    signal.throwIfAborted();
    if (!timeout.aborted)
      return { history, historyNote: `The topic could not be replayed, and may not be logged. ${messageOf(error)}` };
  }
  return {
    history,
    historyNote: `The replay did not finish within ${REPLAY_TIMEOUT_MS / 1000} s, so later changes may be missing. The topic may not be logged.`,
  };
}
