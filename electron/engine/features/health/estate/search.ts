import { setImmediate as nextTurn } from "node:timers/promises";
import type { ClientStatistics } from "../../../../../shared/amps/statistics.ts";
import { thresholdsOf } from "../../../../../shared/amps/thresholds.ts";
import type { EstateMatches } from "../../../../../shared/contract/estate.ts";
import { SLICE_MS } from "../../../base/slices.ts";
import { clientsOf } from "../../../server/admin/client-roster.ts";
import { topicsOf } from "../../../server/admin/topics.ts";
import type { WatchedServer } from "./watched-server.ts";

/** Of clients, and of topics. */
export const MAX_MATCHES = 100;
const MAX_SUBSCRIPTIONS_SENT = 50;

type Matches = (text: string | undefined) => boolean;

/** Finds clients by name, user or address, and topics by name, plain ones that somebody subscribes to included. */
export async function search(
  servers: readonly WatchedServer[],
  text: string,
  isExact: boolean,
): Promise<EstateMatches> {
  const wanted = text.trim().toLowerCase();
  const matches: Matches = (name) => (isExact ? name === text : (name?.toLowerCase().includes(wanted) ?? false));
  const isWanted = ({ name, user, address }: ClientStatistics): boolean =>
    matches(name) || (!isExact && (matches(user) || matches(address)));
  const clients: EstateMatches["clients"][number][] = [];
  const topics: EstateMatches["topics"][number][] = [];
  const unsearched: string[] = [];
  let unlisted = 0;
  const withinLimit = <Item>(found: readonly Item[], listed: readonly unknown[]): Item[] => {
    const kept = found.slice(0, MAX_MATCHES - listed.length);
    unlisted += found.length - kept.length;
    return kept;
  };

  let sliceStartMs = performance.now();
  for (const server of servers) {
    if (performance.now() - sliceStartMs > SLICE_MS) {
      await nextTurn();
      sliceStartMs = performance.now();
    }
    const { instance } = server.reading;
    if (server.state !== "read" || !instance) {
      unsearched.push(server.name);
      continue;
    }
    if (!instance.clients) unsearched.push(`the clients of ${server.name}`);
    if (!instance.sow || !instance.queues) unsearched.push(`some topics of ${server.name}`);
    topics.push(...withinLimit(await topicsOn(server, matches), topics));
    const found = withinLimit(instance.clients?.filter(isWanted) ?? [], clients);
    if (found.length === 0) continue;
    for (const client of clientsOf({ ...instance, clients: found }, thresholdsOf(server.profile))) {
      const subscriptions = client.subscriptions.slice(0, MAX_SUBSCRIPTIONS_SENT);
      const unlistedSubscriptions = client.subscriptions.length - subscriptions.length;
      clients.push({ ...client, subscriptions, unlistedSubscriptions, serverId: server.source.id });
    }
  }
  return { clients, topics, unlisted, unsearched };
}

async function topicsOn(
  { reading: { instance = {} }, source }: WatchedServer,
  matches: Matches,
): Promise<EstateMatches["topics"]> {
  const subscribed = new Map<string, number>();
  for (const { topic } of instance.subscriptions ?? []) {
    if (topic && matches(topic)) subscribed.set(topic, (subscribed.get(topic) ?? 0) + 1);
  }
  const listed = (await topicsOf(instance)).topics.filter(({ name }) => matches(name));
  const names = new Set(listed.map(({ name }) => name));
  const others = [...subscribed.keys()]
    .filter((name) => !names.has(name))
    .map((name) => ({ name, kind: "unknown" as const }));
  return [...listed, ...others].map((topic) => ({
    ...topic,
    serverId: source.id,
    subscriptions: subscribed.get(topic.name) ?? 0,
  }));
}
