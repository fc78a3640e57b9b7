import type { Version } from "../../../../shared/amps/versions.ts";
import type { Explanation, RecordVersion } from "../../../../shared/contract/explain.ts";
import { messageOf, toFailure } from "../../../../shared/base/errors.ts";
import { formatAmpsTime, MICROS_PER_MINUTE, nowMicros } from "../../../../shared/base/time.ts";
import type { Reader } from "../../server/reader/reader.ts";
import type { LogFacts } from "../../server/versions/log-facts.ts";
import { readVersions } from "../../server/versions/read-versions.ts";
import { isVersionOf } from "../../server/versions/record-key.ts";

export const MAX_EXPLAINED_VERSIONS = 100;
export const REPLAY_TIMEOUT_MS = 15_000;

interface ChangesQuery {
  readonly topic: string;
  readonly messageType: string;
  readonly sinceMinutes: number;
  /** Without it, the whole topic is replayed and the record is told by `sowKey`. */
  readonly filter?: string;
  readonly sowKey?: string;
}

/** One record's latest versions, or why there are none to be had. */
export async function recentChanges(
  reader: Reader,
  facts: LogFacts,
  { topic, messageType, sinceMinutes, filter, sowKey }: ChangesQuery,
  signal: AbortSignal,
): Promise<Pick<Explanation, "history" | "historyNote">> {
  const history: RecordVersion[] = [];
  let note: string | undefined;
  const onVersion = (version: Version): void => {
    if (!isVersionOf({ filter, sowKey }, version)) return;
    const { body, time, correlationId, bookmark } = version;
    const timestamp = time === undefined ? undefined : formatAmpsTime(time);
    if (history.push({ body, timestamp, correlationId, bookmark }) <= MAX_EXPLAINED_VERSIONS) return;
    history.shift();
    note = `Only the last ${MAX_EXPLAINED_VERSIONS} versions are kept.`;
  };
  const timeout = AbortSignal.timeout(REPLAY_TIMEOUT_MS);
  const query = { topic, messageType, filter, from: nowMicros() - sinceMinutes * MICROS_PER_MINUTE };
  try {
    await readVersions(reader, facts, query, { onVersion, signal: AbortSignal.any([signal, timeout]) });
    return { history, historyNote: note };
  } catch (error) {
    signal.throwIfAborted();
    if (timeout.aborted) {
      const historyNote = `The replay did not finish within ${REPLAY_TIMEOUT_MS / 1000} s, so later changes may be missing. The topic may not be logged.`;
      return { history, historyNote };
    }
    const saysItself = ["not-in-log", "no-record"].includes(toFailure(error).code);
    return { history, historyNote: `${saysItself ? "" : "The topic could not be replayed. "}${messageOf(error)}` };
  }
}
