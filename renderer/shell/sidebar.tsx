import type { ReactNode } from "react";
import { ConnectionList } from "../features/connections/connection-list.tsx";
import { useCurrentConnection } from "../platform/connections.ts";
import { allFeatures } from "../platform/feature.ts";

export function Sidebar(): ReactNode {
  const connection = useCurrentConnection();
  return (
    <nav className="sidebar fill" aria-label="Sidebar">
      <ConnectionList />
      {connection &&
        allFeatures().map(
          ({ Sidebar: Section }, index) =>
            Section && <Section key={`${connection.id} ${index}`} connection={connection} />,
        )}
    </nav>
  );
}
