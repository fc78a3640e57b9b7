import { useEffect, useState } from "react";
import { messageOf } from "../../../shared/base/errors.ts";
import { formatCount } from "../../../shared/base/format.ts";
import type { ConnectionInfo } from "../../../shared/contract/connections.ts";
import type { Health } from "../../../shared/contract/health.ts";
import type { TopicTree } from "../../../shared/contract/topics.ts";
import { engine } from "../../platform/ipc.ts";

/** Following clients costs each server a subscription, which a quick command should not. */
const CLIENTS_AFTER_MS = 700;

/** What one server has to be found. */
export interface ServerListing {
  readonly tree?: TopicTree;
  readonly health?: Health;
  readonly failure?: string;
}

/** By connection. The servers are asked only while the component is mounted. */
export function useListings(
  connections: readonly ConnectionInfo[],
): Readonly<Record<string, ServerListing | undefined>> {
  const [listings, setListings] = useState<Record<string, ServerListing | undefined>>({});
  const asked = JSON.stringify(connections.map(({ id, adminUrl }) => [id, Boolean(adminUrl)]));
  useEffect(() => {
    const listening = new AbortController();
    const { signal } = listening;
    for (const [connectionId, hasAdmin] of JSON.parse(asked) as [string, boolean][]) {
      const merge = (patch: ServerListing): void => {
        if (!signal.aborted) setListings((all) => ({ ...all, [connectionId]: { ...all[connectionId], ...patch } }));
      };
      const fail = (error: unknown): void => merge({ failure: messageOf(error) });
      engine.call("topics.watch", { connectionId }, { signal, onUpdate: (tree) => merge({ tree }) }).catch(fail);
      const listClients = (): void => {
        if (signal.aborted) return;
        engine.call("health.watch", { connectionId }, { signal, onUpdate: (health) => merge({ health }) }).catch(fail);
      };
      if (hasAdmin) setTimeout(listClients, CLIENTS_AFTER_MS);
    }
    return () => listening.abort();
  }, [asked]);
  return listings;
}

/** What a search of this server misses, if anything. */
export function gapIn(
  { adminUrl, link }: ConnectionInfo,
  { tree, health, failure }: ServerListing = {},
): string | undefined {
  if (failure) return "could not be read";
  if (!adminUrl && link.status !== "connected") return "not connected";
  if (!adminUrl) return tree?.source ? "no admin URL, so only SOW topics" : "no admin URL, so only recent topics";
  if (health?.failure) return health.updatedMs ? "its lists are stale" : "its admin interface does not answer";
  if (!tree?.source || !health?.updatedMs) return "still being read";
  if (health.unchecked.includes("clients")) return "it reports no clients";
  const unlisted = (tree.unlisted ?? 0) + health.unlistedClients;
  return unlisted > 0 ? `${formatCount(unlisted)} topics or clients are past the limit` : undefined;
}
