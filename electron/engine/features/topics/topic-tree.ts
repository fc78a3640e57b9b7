import type { TopicTree } from "../../../../shared/contract/topics.ts";
import type { TopicEntry } from "../../../../shared/amps/statistics.ts";
import { followEvents } from "../../server/admin/event-topics.ts";
import { monitorOf, NO_ADMIN, type Reading } from "../../server/admin/monitor.ts";
import { topicsOf } from "../../server/admin/topics.ts";
import type { Connection } from "../../server/connection/connection.ts";
import { SowStats } from "./sow-stats.ts";

const SOW_STATS_REFRESH_MS = 500;

/** Reports a connection's topics from the admin interface, or from `/AMPS/SOWStats` while that has never answered. */
export function followTopics(connection: Connection, report: (tree: TopicTree) => void, signal: AbortSignal): void {
  let reading: Reading = {};
  let topics: readonly TopicEntry[] = [];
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
    rememberQueues(connection, topics);
    return { topics, source: "admin", updatedMs, stale: failure !== undefined };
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
    latest = next;
    const listed = next.instance && (await topicsOf(next.instance));
    if (latest !== next || signal.aborted) return;
    reading = next;
    topics = listed?.topics ?? [];
    if (reading.instance) {
      fallback?.stop();
      fallback = undefined;
    } else if (reading.failure) fallback ??= startFallback();
    refresh();
  };
  monitorOf(connection).listen((next) => void onReading(next), signal);
}

/** So that a queue is still known as one after the admin interface has gone quiet. */
function rememberQueues(connection: Connection, topics: readonly TopicEntry[]): void {
  const otherNames = new Set(topics.filter(({ kind }) => kind !== "queue").map(({ name }) => name));
  for (const { name } of topics) if (!otherNames.has(name)) connection.reader.learnQueue(name);
}
