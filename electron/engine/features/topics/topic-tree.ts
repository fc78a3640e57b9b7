import type { TopicTree } from "../../../../shared/contract/topics.ts";
import type { TopicEntry } from "../../../../shared/amps/statistics.ts";
import { takingTurns } from "../../base/in-turn.ts";
import { inSlices } from "../../base/slices.ts";
import { followEvents } from "../../server/admin/event-topics.ts";
import { monitorOf, NO_ADMIN, type Reading } from "../../server/admin/monitor.ts";
import { topicsOf } from "../../server/admin/topics.ts";
import type { Connection } from "../../server/connection/connection.ts";
import { SowStats } from "./sow-stats.ts";

const SOW_STATS_REFRESH_MS = 500;
/** More could not be sent to the window in one slice of work. */
const MAX_LISTED_TOPICS = 10_000;

/** Reports a connection's topics from the admin interface, or from `/AMPS/SOWStats` while that has never answered. */
export function followTopics(connection: Connection, report: (tree: TopicTree) => void, signal: AbortSignal): void {
  let reading: Reading = {};
  let topics: readonly TopicEntry[] = [];
  let unlisted: number | undefined;
  let latest = reading;
  let fallback: { stats: SowStats; stop: () => void } | undefined;
  let lastReported = "";

  const refresh = (): void => {
    const tree = reading.instance ? fromAdmin(reading) : fromSowStats(fallback?.stats);
    const next = { ...tree, adminFailure: reading.failure === NO_ADMIN ? undefined : reading.failure };
    const json = JSON.stringify(next);
    if (json !== lastReported) report(next);
    lastReported = json;
  };
  const fromAdmin = ({ updatedMs, failure }: Reading): TopicTree => {
    return { topics, unlisted, source: "admin", updatedMs, stale: failure !== undefined };
  };
  const fromSowStats = (stats?: SowStats): TopicTree => {
    if (stats?.updatedMs === undefined) return { topics: [], stale: false };
    const stale = connection.link.status !== "connected" || stats.isStale(Date.now());
    return { topics: stats.topics, source: "sow-stats", updatedMs: stats.updatedMs, stale };
  };
  const startFallback = (): typeof fallback => {
    const [stats, running] = [new SowStats(), new AbortController()];
    const timer = setInterval(refresh, SOW_STATS_REFRESH_MS);
    running.signal.addEventListener("abort", () => clearInterval(timer));
    void followEvents(connection, "/AMPS/SOWStats", (fields) => stats.add(fields, Date.now()), running);
    return { stats, stop: () => running.abort() };
  };

  signal.addEventListener("abort", () => fallback?.stop());
  const onReading = async (next: Reading): Promise<void> => {
    if (latest !== next) return;
    const all = next.instance ? (await topicsOf(next.instance)).topics : [];
    const queueNames = await namesOfQueues(all);
    const listed = await cutToLimit(all);
    if (signal.aborted) return;
    reading = next;
    topics = listed;
    unlisted = all.length - topics.length || undefined;
    // So that a queue is still known as one after the admin interface has gone quiet.
    for (const name of queueNames) connection.reader.learnQueue(name);
    if (reading.instance) {
      fallback?.stop();
      fallback = undefined;
    } else if (reading.failure) fallback ??= startFallback();
    refresh();
  };
  // A reading that was begun is finished, or a list that takes longer than a poll would never show.
  const inTurn = takingTurns();
  monitorOf(connection).listen((next) => {
    latest = next;
    inTurn(() => onReading(next));
  }, signal);
}

/** Queues are the last to be left out. */
async function cutToLimit(topics: readonly TopicEntry[]): Promise<readonly TopicEntry[]> {
  if (topics.length <= MAX_LISTED_TOPICS) return topics;
  const queues: TopicEntry[] = [];
  const others: TopicEntry[] = [];
  await inSlices(topics.length, (index) => {
    const kept = topics[index].kind === "queue" ? queues : others;
    if (kept.length < MAX_LISTED_TOPICS) kept.push(topics[index]);
  });
  return queues.concat(others).slice(0, MAX_LISTED_TOPICS);
}

/** The names that are a queue in every message type that has them. */
async function namesOfQueues(topics: readonly TopicEntry[]): Promise<Set<string>> {
  const names = new Set<string>();
  await inSlices(topics.length, (index) => {
    if (topics[index].kind === "queue") names.add(topics[index].name);
  });
  await inSlices(topics.length, (index) => {
    if (topics[index].kind !== "queue") names.delete(topics[index].name);
  });
  return names;
}
