import type { ClientEvent, HealthClient } from "../../../../shared/contract/health.ts";
import type {
  ClientStatistics,
  InstanceStatistics,
  SubscriptionStatistics,
} from "../../../../shared/amps/statistics.ts";
import { DEFAULT_THRESHOLDS, type Thresholds } from "../../../../shared/amps/thresholds.ts";
import { inSlices } from "../../base/slices.ts";
import { sortInSlices } from "../../base/sort-in-slices.ts";

export const MAX_GONE_CLIENTS = 200;

export function isSlow(client: ClientStatistics, thresholds: Thresholds = DEFAULT_THRESHOLDS): boolean {
  const { queueLatencySeconds = 0, queuedBytes = 0, queuedMessages = 0 } = client;
  return (
    queueLatencySeconds >= thresholds.clientLatencySeconds ||
    queuedBytes >= thresholds.clientUnreadMegabytes * 1024 * 1024 ||
    queuedMessages >= thresholds.clientUnreadMessages
  );
}

/** The server's own words for a client that it dropped, rather than one that left. */
export function wasDropped({ gone }: HealthClient): boolean {
  return /slow|heartbeat|name in use|auth|entitle|unknown command/i.test(gone?.reason ?? "");
}

export function clientsOf(
  { clients = [], subscriptions = [] }: InstanceStatistics,
  thresholds?: Thresholds,
): HealthClient[] {
  return clients.map(joinerOf(subscriptions, thresholds));
}

/** `clientsOf` in the order of their names, without holding the thread. */
export async function clientsByName(
  { clients = [], subscriptions = [] }: InstanceStatistics,
  thresholds?: Thresholds,
): Promise<HealthClient[]> {
  const join = joinerOf(subscriptions, thresholds);
  const joined: HealthClient[] = [];
  await inSlices(clients.length, (index) => void joined.push(join(clients[index], index)));
  return sortInSlices(joined, (a, b) => (a.name ?? "").localeCompare(b.name ?? ""));
}

function rankOf(client: HealthClient): number {
  if (client.gone) return wasDropped(client) ? 1 : 4;
  if (client.slow) return 0;
  return client.subscriptions.some(({ bookmark, secondsBehind }) => bookmark && secondsBehind) ? 2 : 3;
}

function joinerOf(
  subscriptions: readonly SubscriptionStatistics[],
  thresholds: Thresholds | undefined,
): (client: ClientStatistics, index: number) => HealthClient {
  const byClient = new Map<string | undefined, SubscriptionStatistics[]>();
  for (const subscription of subscriptions) {
    const list = byClient.get(subscription.clientId) ?? [];
    byClient.set(subscription.clientId, list);
    list.push(subscription);
  }
  return (client, index) => ({
    ...client,
    // A server may give a later client the same id.
    key: JSON.stringify([client.id ?? client.name ?? index, client.connectionName]),
    subscriptions: (client.id && byClient.get(client.id)) || (client.name && byClient.get(client.name)) || [],
    slow: isSlow(client, thresholds),
  });
}

/** The clients of the last sample, and those that have gone, with their last figures and the reason. */
export class ClientRoster {
  #present = new Map<string, HealthClient>();
  readonly #gone = new Map<string, HealthClient>();

  /** Slow consumers first, then those that were dropped, replays that lag, the rest, and those that left. */
  async ranked(): Promise<HealthClient[]> {
    const all = [...this.#present.values(), ...this.#gone.values()];
    const byRank: HealthClient[][] = [[], [], [], [], []];
    await inSlices(all.length, (index) => void byRank[rankOf(all[index])].push(all[index]));
    const [slow, dropped, lagging, others, left] = byRank;
    const latestFirst = (a: HealthClient, b: HealthClient): number => (b.gone?.atMs ?? 0) - (a.gone?.atMs ?? 0);
    // The sorts are stable, and the clients that are present are already in the order of their names.
    const worst = await sortInSlices(slow, (a, b) => (b.queuedBytes ?? 0) - (a.queuedBytes ?? 0));
    return worst.concat(dropped.sort(latestFirst), lagging, others, left.sort(latestFirst));
  }

  /** Takes what `clientsByName` gave. */
  async sample(clients: readonly HealthClient[], nowMs: number): Promise<void> {
    const present = new Map<string, HealthClient>();
    await inSlices(clients.length, (index) => void present.set(clients[index].key, clients[index]));
    for (const [key, { gone }] of this.#gone) {
      // A sample can be older than a disconnect event, so it does not bring back a client that was seen to leave.
      if (gone?.reason !== undefined) present.delete(key);
      else if (present.has(key)) this.#gone.delete(key);
    }
    const before = [...this.#present.values()];
    this.#present = present;
    await inSlices(before.length, (index) => {
      const { key } = before[index];
      if (!this.#present.has(key) && !this.#gone.has(key)) this.#bury(before[index], { atMs: nowMs });
    });
  }

  disconnected(
    { clientName, connectionName, address, reason = "no reason given", sequence }: ClientEvent,
    nowMs: number,
  ): void {
    const isThis = (client: HealthClient): boolean =>
      connectionName && client.connectionName ? client.connectionName === connectionName : client.name === clientName;
    const unexplained = [...this.#gone.values()].filter(({ gone }) => gone?.reason === undefined);
    const known = [...this.#present.values(), ...unexplained].find(isThis);
    const client = known ?? { key: `event ${sequence}`, name: clientName, address, subscriptions: [], slow: false };
    const gone = { atMs: nowMs, reason };
    this.#present.delete(client.key);
    // One that came and went between two samples has no figures, and is worth a row only if it was dropped.
    if (known || wasDropped({ ...client, gone })) this.#bury(client, gone);
  }

  #bury(client: HealthClient, gone: HealthClient["gone"]): void {
    this.#gone.set(client.key, { ...client, gone });
    if (this.#gone.size <= MAX_GONE_CLIENTS) return;
    const all = [...this.#gone.values()];
    this.#gone.delete((all.find((each) => !wasDropped(each)) ?? all[0]).key);
  }
}
