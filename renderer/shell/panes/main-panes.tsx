import type { ReactNode } from "react";
import { awaitsSecret, ConnectionBanner } from "../../features/connections/connection-banner.tsx";
import { useCurrentConnection } from "../../platform/connections.ts";
import { panesIn } from "../../platform/layout.ts";
import { useWorkspace } from "../../platform/workspace.ts";
import { AreaView } from "./area-view.tsx";

/** The main window's panes, under the current connection's trouble if none of them shows that. */
export function MainPanes(): ReactNode {
  const { layout, tabs, activeTabId } = useWorkspace();
  const connection = useCurrentConnection();
  const { area } = layout[0];
  const isInAPane = panesIn(area).some(({ frontTabId }) =>
    tabs.some(({ id, connectionId }) => id === frontTabId && connectionId === connection?.id),
  );
  return (
    <main className="fill">
      {connection && !isInAPane && (!activeTabId || awaitsSecret(connection)) && (
        <ConnectionBanner connection={connection} />
      )}
      <div className="fill">
        <AreaView area={area} />
      </div>
    </main>
  );
}
