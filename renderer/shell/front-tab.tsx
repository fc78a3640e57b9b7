import type { ReactNode } from "react";
import { awaitsSecret, ConnectionBanner } from "../features/connections/connection-banner.tsx";
import { useCurrentConnection } from "../platform/connections.ts";
import { useWorkspace } from "../platform/workspace.ts";
import { TabPlace } from "./tab-place.tsx";
import { Welcome } from "./welcome.tsx";

/** The room under the tab strip. */
export function FrontTab(): ReactNode {
  const tab = useWorkspace(({ tabs, activeTabId }) => tabs.find(({ id }) => id === activeTabId));
  const connection = useCurrentConnection();
  return (
    <>
      {connection && (!tab || tab.connectionId || awaitsSecret(connection)) && (
        <ConnectionBanner connection={connection} />
      )}
      {tab ? <TabPlace key={tab.id} tabId={tab.id} /> : <Welcome />}
    </>
  );
}
