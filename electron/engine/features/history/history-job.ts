import type { Version } from "../../../../shared/amps/versions.ts";
import { equalBytes } from "../../../../shared/base/bytes.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import { plural } from "../../../../shared/base/format.ts";
import { parseAmpsTime } from "../../../../shared/base/time.ts";
import { describeHistory, type HistoryQuery, type HistoryReport } from "../../../../shared/contract/history.ts";
import { tokenize } from "../../../../shared/filter/index.ts";
import type { Message } from "../../../amps/wire/index.ts";
import type { JobSpec } from "../../base/jobs/job.ts";
import type { Connection } from "../../server/connection/connection.ts";
import type { Reader } from "../../server/reader/reader.ts";
import { readLogFacts, topicFacts } from "../../server/versions/log-facts.ts";
import { PastPublishers } from "../../server/versions/publishers.ts";
import { readVersions, replayRateFor } from "../../server/versions/read-versions.ts";
import { isVersionOf } from "../../server/versions/record-key.ts";
import { ChangeTracker, type ChangedVersion } from "./changes.ts";

export interface HistorySink {
  readonly onServer?: (address: string) => void;
  /** Oldest first. While a promise is pending, the server is made to wait. */
  readonly onVersion: (version: ChangedVersion) => void | Promise<void>;
}

/** Reads the versions that a filter or a SOW key picks, with what each changed. It takes nothing, even from a queue. */
export function historyJob(connection: Connection, query: HistoryQuery, sink: HistorySink): JobSpec<HistoryReport> {
  const { topic, messageType, from, to } = query;
  const filter = query.filter.trim() || undefined;
  return {
    kind: "search",
    title: `History of ${topic}`,
    stoppedSummary: "Stopped before the end of the span, so later versions are missing.",
    ending: (report) => ({ state: "done", summary: describeHistory(report) }),
    async run({ signal, report }) {
      if (!filter && !query.sowKey)
        throw new AmmeterError("misuse", "Name the record with a filter, such as /id = 42.");
      const tracker = new ChangeTracker(messageType);
      let count = 0;
      let last: Version | undefined;
      const onWaiting = (waitingFor?: string): void => report({ done: count, unit: "versions", waitingFor });
      const onVersion = async (version: Version, publishers: PastPublishers): Promise<void> => {
        if (!isVersionOf({ filter, sowKey: query.sowKey }, version)) return;
        last = version;
        report({ done: ++count, unit: "versions" });
        await sink.onVersion(tracker.add({ ...version, publisher: await publishers.of(version, signal) }));
      };

      onWaiting(`a link to ${connection.profile.name}`);
      await connection.ready(signal);
      return connection.reader.onOneLink({ purpose: "history", messageType }, { signal }, async (reader) => {
        sink.onServer?.(connection.server);
        const facts = await readLogFacts(connection.admin, signal);
        const { keys, isQueue } = topicFacts(facts, topic, messageType);
        const replay = { topic, messageType, filter, from, to, rate: replayRateFor(connection.profile) };
        const publishers = new PastPublishers(connection.admin);
        const reach = await readVersions(reader, facts, replay, {
          signal,
          onWaiting,
          onVersion: (version) => onVersion(version, publishers),
        });
        const others = otherFields(filter, keys);
        const isOneRecord = tracker.records <= 1 && !isQueue && (!filter || (keys.length > 0 && others.length === 0));
        const now = isOneRecord && to === undefined ? await compareWithSow(reader, query, last, signal) : undefined;
        const caveats = caveatsOf({ others, keys, last, count, undecoded: tracker.undecoded });
        return { ...reach, count, records: tracker.records, caveats, now };
      });
    },
  };
}

/** The fields of a filter that are not known to be keys. */
function otherFields(filter: string | undefined, keys: readonly string[]): string[] {
  const fields = tokenize(filter ?? "").flatMap(({ type, text }) => (type === "field" ? text : []));
  return [...new Set(fields)].filter((field) => !keys.includes(field));
}

interface Findings {
  readonly others: readonly string[];
  readonly keys: readonly string[];
  readonly last: Version | undefined;
  readonly count: number;
  readonly undecoded: number;
}

function caveatsOf({ others, keys, last, count, undecoded }: Findings): string[] {
  const caveats: string[] = [];
  if (others.length > 0) {
    const which = keys.length > 0 ? "not among the topic's keys" : "not known to be a key";
    caveats.push(
      `The filter names ${others.join(", ")}, which is ${which}. A version that does not match is left out, and its changes are put down to the next one that does.`,
    );
  }
  if (count > 1 && last?.key === undefined) {
    caveats.push("No key tells these messages apart, so all are taken as versions of one record.");
  }
  if (undecoded > 0) {
    caveats.push(
      `${plural(undecoded, "body was", "bodies were")} compared as a whole, for want of a way to decode it.`,
    );
  }
  return caveats;
}

/** Only the SOW can tell of a delete. Nothing is said if it agrees with the last version, or cannot be read. */
async function compareWithSow(
  reader: Reader,
  { topic, messageType, filter, sowKey }: HistoryQuery,
  last: Version | undefined,
  signal: AbortSignal,
): Promise<HistoryReport["now"]> {
  const selection = filter.trim() ? { filter } : { sowKeys: sowKey };
  const records: Message[] = [];
  try {
    const query = { topic, messageType, ...selection, topN: 2, options: "timestamp" };
    for await (const record of reader.records(query, { signal })) records.push(record);
  } catch {
    signal.throwIfAborted();
    return undefined;
  }
  if (records.length === 0) return { state: "absent" };
  const [{ body, timestamp = "" }] = records;
  if (records.length > 1 || (last && equalBytes(body, last.body))) return undefined;
  return { state: "other", updated: parseAmpsTime(timestamp) };
}
