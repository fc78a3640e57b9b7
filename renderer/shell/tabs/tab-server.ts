import { useConnections, useProfiles } from "../../platform/connections.ts";
import { useWorkspace, type OpenConnection } from "../../platform/workspace.ts";
import type { Server } from "../../ui/server-mark.tsx";

export interface TabServer {
  readonly server?: Server;
  readonly readOnly: boolean;
  /** Set while the tab waits for its connection to be opened again. */
  readonly disconnected?: OpenConnection;
}

/** A tab's server, whether or not it is connected. */
export function useTabServer(connectionId: string | undefined): TabServer {
  const info = useConnections((all) => all[connectionId ?? ""]);
  const disconnected = useWorkspace((state) => state.disconnected.find(({ id }) => id === connectionId));
  const saved = useProfiles(({ profiles }) => profiles.find(({ id }) => id === disconnected?.profileId));
  return { server: info?.profile ?? saved, readOnly: (info ?? disconnected)?.readOnly ?? false, disconnected };
}

export function useHasManyServers(): boolean {
  return useWorkspace(({ connections, disconnected }) => connections.length + disconnected.length > 1);
}
