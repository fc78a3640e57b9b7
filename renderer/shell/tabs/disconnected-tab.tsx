import { Plug, Unplug } from "lucide-react";
import type { ReactNode } from "react";
import { useProfiles } from "../../platform/connections.ts";
import { askToCloseTab, openConnection, useWorkspace, type OpenConnection } from "../../platform/workspace.ts";
import { Button } from "../../ui/button.tsx";
import { EmptyState } from "../../ui/feedback.tsx";

export function DisconnectedTab({ connection }: { readonly connection: OpenConnection }): ReactNode {
  const server = useProfiles(({ profiles }) => profiles.find(({ id }) => id === connection.profileId));
  const closeAll = async (): Promise<void> => {
    for (const tab of useWorkspace.getState().tabs) if (tab.connectionId === connection.id) await askToCloseTab(tab.id);
  };
  const actions = (
    <>
      {server && (
        <Button variant="primary" icon={Plug} onClick={() => openConnection(connection)}>
          {connection.readOnly ? "Reconnect read-only" : "Reconnect"}
        </Button>
      )}
      <Button onClick={closeAll}>Close its tabs</Button>
    </>
  );
  return (
    <EmptyState
      icon={Unplug}
      title={`Disconnected from ${server?.name ?? "a server with no profile"}`}
      actions={actions}
    >
      This tab keeps its settings, and loads again when you reconnect. It will take and send nothing by itself.
    </EmptyState>
  );
}
