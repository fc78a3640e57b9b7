import { basename } from "node:path";
import { LOG_LEVELS, MISSING_LINE_PROVES_NOTHING, type LogEntry } from "../../../../shared/amps/server-log.ts";
import { formatCount } from "../../../../shared/base/format.ts";
import type { Span } from "../../../../shared/base/time.ts";
import {
  commonBlanks,
  TIMELINE_BUCKETS,
  type TimelineEvent,
  type Track,
} from "../../../../shared/contract/timeline.ts";
import { unlessAborted } from "../../base/unless-aborted.ts";
import { clientEvents, countByLevel, logEntries } from "../../formats/log/query.ts";
import type { ServerLog } from "../../formats/log/server-log.ts";
import { blanksAround, MAX_TIMELINE_EVENTS, type SourceFindings, type TimelineSource } from "./findings.ts";

const LEAST_LISTED = "warning";
const MAX_DETAIL_CHARS = 1000;

/** One for each log, but for those that only put together what earlier ones have. */
export function logSources(logs: readonly ServerLog[]): TimelineSource[] {
  const isInEarlier = (path: string, index: number): boolean =>
    logs.slice(0, index).some(({ paths }) => paths.includes(path));
  return logs.filter(({ paths }, index) => !paths.every((path) => isInEarlier(path, index))).map(logSource);
}

/** Counts every entry, and lists warnings and worse, and what clients did. */
export function logSource(log: ServerLog): TimelineSource {
  const { id, paths } = log.info;
  const title = basename(paths[0]) + (paths.length > 1 ? ` and ${paths.length - 1} more` : "");
  return { id, kind: "log", title, logPaths: paths, read: (span, signal) => readLog(log, span, signal) };
}

async function readLog(log: ServerLog, span: Span, signal: AbortSignal): Promise<SourceFindings> {
  await unlessAborted(log.indexed, signal);
  await log.catchUp();
  const { files, notices, paths } = log.info;
  const query = { from: span.fromUs, to: span.toUs };
  const remarks = [...notices];
  const events = new Map<string, TimelineEvent>();
  const hasRoomFor = (entry: LogEntry, what: string, isTrouble: boolean): boolean => {
    const { time, file, line, client = "", id, message, key } = entry;
    const detail = `${id} ${message}`.slice(0, MAX_DETAIL_CHARS);
    const facts = {
      where: basename(file),
      what,
      subject: client,
      detail,
      isTrouble,
      entry: { paths, key, file, line },
    };
    if (events.size === MAX_TIMELINE_EVENTS) return false;
    events.set(key, { timeUs: time, source: "log", ...facts });
    return true;
  };
  for await (const entry of logEntries(log, { ...query, level: LEAST_LISTED }, { signal })) {
    if (!hasRoomFor(entry, entry.level, true)) break;
  }
  for await (const { kind, entry } of clientEvents(log, query, { signal })) {
    if (!hasRoomFor(entry, kind, kind === "slow" || kind === "dropped" || events.has(entry.key))) break;
  }
  if (events.size === MAX_TIMELINE_EVENTS) {
    remarks.push(`Only the first ${formatCount(MAX_TIMELINE_EVENTS)} entries are listed. Narrow the span.`);
  }
  if (events.size === 0) remarks.push(MISSING_LINE_PROVES_NOTHING);

  const covered = files.flatMap((file) => (file.span ? { fromUs: file.span.from, toUs: file.span.to } : []));
  const beginsUs = covered.at(0)?.fromUs;
  return {
    events: [...events.values()],
    counts: await countsOf(log, span, signal),
    blanks: commonBlanks([[span], ...covered.map((each) => blanksAround(span, each))]),
    beginning: beginsUs === undefined ? "is empty" : "begins at {time}",
    beginsUs,
    remarks,
  };
}

async function countsOf(log: ServerLog, { fromUs, toUs }: Span, signal: AbortSignal): Promise<Track["counts"]> {
  const { counts } = await countByLevel(log, { from: fromUs, to: toUs }, TIMELINE_BUCKETS, { signal });
  const from = (least: number): number[] =>
    counts.info.map((_, bucket) => LOG_LEVELS.slice(least).reduce((sum, level) => sum + counts[level][bucket], 0));
  return { all: from(0), trouble: from(LOG_LEVELS.indexOf(LEAST_LISTED)) };
}
