import type { HealthClient } from "../../../../shared/contract/health.ts";
import { DEFAULT_THRESHOLDS, type Thresholds } from "../../../../shared/amps/thresholds.ts";
import { inSlices } from "../../base/slices.ts";
import { hasProblem } from "./problems.ts";

export const MAX_LISTED_CLIENTS = 5000;
export const MAX_LISTED_SUBSCRIPTIONS = 10_000;

export interface ClientListing {
  readonly listed: readonly HealthClient[];
  /** Connected clients that are not listed. */
  readonly unlisted: number;
  /** The worst of those with a problem, which is sought among all. */
  readonly troubled: readonly HealthClient[];
}

/** As much of a roster as can be sent to the window in one slice of work. */
export async function listClients(
  ranked: readonly HealthClient[],
  nowMs: number,
  thresholds: Thresholds = DEFAULT_THRESHOLDS,
): Promise<ClientListing> {
  const troubled: HealthClient[] = [];
  let unlisted = 0;
  await inSlices(ranked.length, (index) => {
    const client = ranked[index];
    if (index >= MAX_LISTED_CLIENTS && !client.gone) unlisted++;
    if (troubled.length < MAX_LISTED_CLIENTS && hasProblem(client, nowMs, thresholds)) troubled.push(client);
  });
  return { listed: withFewerSubscriptions(ranked.slice(0, MAX_LISTED_CLIENTS)), unlisted, troubled };
}

/** Over the limit, each client keeps an equal share. */
function withFewerSubscriptions(clients: readonly HealthClient[]): readonly HealthClient[] {
  const total = clients.reduce((sum, { subscriptions }) => sum + subscriptions.length, 0);
  if (total <= MAX_LISTED_SUBSCRIPTIONS) return clients;
  const subscribers = clients.filter(({ subscriptions }) => subscriptions.length > 0).length;
  const share = Math.floor(MAX_LISTED_SUBSCRIPTIONS / subscribers);
  return clients.map((client) => ({
    ...client,
    subscriptions: client.subscriptions.slice(0, share),
    unlistedSubscriptions: Math.max(0, client.subscriptions.length - share),
  }));
}
