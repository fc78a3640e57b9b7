import type { Profile } from "../../../shared/contract/profile.ts";
import { useConnections, useProfiles } from "../../platform/connections.ts";
import { tabProfileIds } from "../../platform/feature.ts";
import { useWorkspace, type OpenConnection, type Tab } from "../../platform/workspace.ts";
import type { Server } from "../../ui/server-mark.tsx";

export interface TabServer {
  readonly server?: Server;
  /** The rest, for a tab that is about several. */
  readonly others: readonly Server[];
  readonly readOnly: boolean;
  /** Set while the tab waits for its connection to be opened again. */
  readonly disconnected?: OpenConnection;
}

/** The servers of a tab that has no connection. Production comes first, since often only the first is named. */
export function serversAbout(tab: Tab, profiles: readonly Profile[]): Server[] {
  const rank = ({ environment }: Server): number => (environment === "production" ? 0 : 1);
  return tabProfileIds(tab)
    .flatMap((profileId) => profiles.find(({ id }) => id === profileId) ?? [])
    .sort((a, b) => rank(a) - rank(b));
}

/** A tab's server, whether or not it is connected. */
export function useTabServer(tab: Tab | undefined): TabServer {
  const info = useConnections((all) => all[tab?.connectionId ?? ""]);
  const disconnected = useWorkspace((state) => state.disconnected.find(({ id }) => id === tab?.connectionId));
  const profiles = useProfiles((state) => state.profiles);
  const own = info?.profile ?? profiles.find(({ id }) => id === disconnected?.profileId);
  const [server = own, ...others] = tab ? serversAbout(tab, profiles) : [];
  return { server, others, readOnly: (info ?? disconnected)?.readOnly ?? false, disconnected };
}

export function useHasManyServers(): boolean {
  return useWorkspace(({ connections, disconnected, tabs }) => {
    const known = [...connections, ...disconnected].map(({ profileId }) => profileId);
    return known.length > 1 || new Set([...known, ...tabs.flatMap(tabProfileIds)]).size > 1;
  });
}

/** As in "New York (production), London (test)". */
export function describeServers({ server, others }: Pick<TabServer, "server" | "others">): string {
  return [server ?? [], others]
    .flat()
    .map(({ name, environment }) => `${name} (${environment})`)
    .join(", ");
}
