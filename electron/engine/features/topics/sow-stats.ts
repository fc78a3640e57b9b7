import { AmmeterError, type Failure } from "../../../../shared/base/errors.ts";
import type { TopicEntry } from "../../../../shared/amps/statistics.ts";
import { followEvents, type EventFields } from "../../server/admin/event-topics.ts";
import { number } from "../../server/admin/reply.ts";
import { byName } from "../../server/admin/topics.ts";
import type { Connection } from "../../server/connection/connection.ts";

export const MAX_SOW_STATS_TOPICS = 20_000;
const MISSED_ROUNDS = 3;

/** What `/AMPS/SOWStats` has said. It gives counts, but not the kind of a topic. */
export class SowStats {
  updatedMs: number | undefined;
  /** Known once a topic has been reported twice, which also means that a whole round has been heard. */
  intervalMs: number | undefined;
  readonly #heard = new Map<string, { entry: TopicEntry; atMs: number }>();

  get topics(): TopicEntry[] {
    return Array.from(this.#heard.values(), ({ entry }) => entry).sort(byName);
  }

  isStale(nowMs: number): boolean {
    return nowMs - (this.updatedMs ?? nowMs) > MISSED_ROUNDS * Math.max(this.intervalMs ?? Infinity, 1000);
  }

  add(fields: EventFields, nowMs: number): void {
    const [name, messageType] = [fields.get("topic"), fields.get("message_type")];
    const key = JSON.stringify([name, messageType]);
    const before = this.#heard.get(key);
    if (!name || (!before && this.#heard.size >= MAX_SOW_STATS_TOPICS)) return;
    const entry: TopicEntry = { name, messageType, kind: "unknown", records: number(fields.get("record_count")) };
    this.#heard.set(key, { entry, atMs: nowMs });
    if (before) this.intervalMs = nowMs - before.atMs;
    this.updatedMs = nowMs;
  }
}

/** Listens until a topic is reported for the second time, or for `waitMs`. */
export async function hearOneRound(connection: Connection, waitMs: number): Promise<TopicEntry[]> {
  const stats = new SowStats();
  const listening = new AbortController();
  const timer = setTimeout(() => listening.abort(), waitMs);
  let failure: Failure | undefined;
  const onEvent = (fields: EventFields): void => {
    stats.add(fields, Date.now());
    if (stats.intervalMs !== undefined) listening.abort();
  };
  const onFailure = (cause: Failure | undefined): void => {
    failure = cause;
    if (cause) listening.abort();
  };
  await followEvents(connection, "/AMPS/SOWStats", onEvent, { signal: listening.signal, onFailure });
  clearTimeout(timer);
  if (failure) throw new AmmeterError(failure.code, failure.message);
  return stats.topics;
}
