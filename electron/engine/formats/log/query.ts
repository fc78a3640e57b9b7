import { setImmediate as nextTurn } from "node:timers/promises";
import { clientEventOf, isAboutClient, type LoggedClientEvent } from "../../../../shared/amps/log-messages.ts";
import { LOG_LEVELS, type LevelCounts, type LogEntry, type LogQuery } from "../../../../shared/amps/server-log.ts";
import type { Micros } from "../../../../shared/base/time.ts";
import { escapeForPattern } from "../../base/escape-for-pattern.ts";
import { SLICE_MS, throwIfCancelled, type LongWork } from "../../base/slices.ts";
import { unlessAborted } from "../../base/unless-aborted.ts";
import type { EntryPlace, IndexedEntry } from "./entry-index.ts";
import { countsByLevel } from "./histogram.ts";
import type { ServerLog } from "./server-log.ts";

const ENTRIES_PER_CLOCK_READ = 64;
const MAY_BE_CLIENT_EVENT = /07-0013|70-0011|"logon"/;

/** Matches this text as it stands, in any case. */
export function textPattern(text: string): RegExp {
  return new RegExp(escapeForPattern(text), "i");
}

/** Walks the entries that pass a query, a slice at a time. It keeps its place while the log grows. */
export class LogCursor {
  /** The share of the span's entries that it has passed. */
  progress = 0;
  /** The first place that has not been looked at. */
  place: EntryPlace;
  readonly #passes: (entry: IndexedEntry) => boolean;

  constructor(
    private readonly log: ServerLog,
    private readonly query: LogQuery,
  ) {
    this.place = { time: query.from ?? -Infinity, file: -1, offset: 0 };
    this.#passes = testOf(log, query);
  }

  /** Goes on for one slice of time. Gives whether there is more to look at. */
  advance(take: (entry: IndexedEntry) => void): boolean {
    throwIfCancelled(this.log.signal);
    const { index } = this.log;
    const { from = -Infinity, to = Infinity } = this.query;
    const [first, end] = [index.countBeforeTime(from), index.countBeforeTime(to + 1)];
    const deadline = performance.now() + SLICE_MS;
    let position = Math.max(first, index.countBefore(this.place));
    let entry: IndexedEntry | undefined;
    while (position < end) {
      entry = index.at(position++);
      if (this.#passes(entry)) take(entry);
      if (position % ENTRIES_PER_CLOCK_READ === 0 && performance.now() > deadline) break;
    }
    if (entry) this.place = { ...entry, offset: entry.offset + 1 };
    this.progress = position < end ? (position - first) / (end - first) : 1;
    return position < end;
  }
}

function testOf(log: ServerLog, { level = LOG_LEVELS[0], client, text }: LogQuery): (entry: IndexedEntry) => boolean {
  const leastLevel = LOG_LEVELS.indexOf(level);
  const wanted = text ? textPattern(text) : undefined;
  const name = client === undefined ? undefined : textPattern(client);
  return (indexed) => {
    if (indexed.level < leastLevel) return false;
    if (!wanted && !name) return true;
    if ((wanted && !log.mayMatch(indexed, wanted)) || (name && !log.mayMatch(indexed, name))) return false;
    // The masked text decides, so that a search cannot tell what a password is.
    const entry = log.read(indexed);
    return (client === undefined || isAboutClient(entry, client)) && (!wanted || wanted.test(entry.text));
  };
}

/** Waits until the log is indexed, and then gives what `pick` makes of each entry that passes, in time order. */
async function* walk<Item>(
  log: ServerLog,
  query: LogQuery,
  { signal, onProgress }: LongWork,
  pick: (entry: IndexedEntry) => Item | undefined,
): AsyncGenerator<Item> {
  await unlessAborted(log.indexed, signal ?? log.signal);
  const cursor = new LogCursor(log, query);
  for (let hasMore = true; hasMore;) {
    throwIfCancelled(signal);
    const items: Item[] = [];
    hasMore = cursor.advance((entry) => {
      const item = pick(entry);
      if (item !== undefined) items.push(item);
    });
    yield* items;
    onProgress?.(cursor.progress);
    if (hasMore) await nextTurn();
  }
}

/** In time order. Leave the loop to stop early. */
export function logEntries(log: ServerLog, query: LogQuery, work: LongWork = {}): AsyncGenerator<LogEntry> {
  return walk(log, query, work, (entry) => log.read(entry));
}

/** Clients logging on, falling behind and leaving, in time order. */
export function clientEvents(
  log: ServerLog,
  query: LogQuery,
  work: LongWork = {},
): AsyncGenerator<LoggedClientEvent & { readonly entry: LogEntry }> {
  return walk(log, query, work, (indexed) => {
    if (!log.mayMatch(indexed, MAY_BE_CLIENT_EVENT)) return undefined;
    const entry = log.read(indexed);
    const event = clientEventOf(entry);
    return event && { ...event, entry };
  });
}

export async function countByLevel(
  log: ServerLog,
  query: LogQuery & { readonly from: Micros; readonly to: Micros },
  buckets: number,
  work: LongWork = {},
): Promise<LevelCounts> {
  const { from, to } = query;
  const widthMicros = Math.max(1, Math.ceil((to - from + 1) / buckets));
  const counts = countsByLevel(buckets, () => 0);
  const count = ({ time, level }: IndexedEntry): undefined =>
    void counts[LOG_LEVELS[level]][Math.floor((time - from) / widthMicros)]++;
  // It gives no item, so its first step is its last.
  await walk(log, query, work, count).next();
  return { from, widthMicros, counts };
}
