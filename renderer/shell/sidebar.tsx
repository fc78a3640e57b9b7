import type { ReactNode } from "react";
import { ConnectionList } from "../connections/connection-list.tsx";
import { useCurrentConnection } from "../connections/connections.ts";
import { runCommand } from "./commands.ts";
import { allFeatures } from "./feature.ts";
import { SidebarItem, SidebarSection } from "./sidebar-section.tsx";

export const SIDEBAR_PREFERENCE = "sidebar.shown";

export function Sidebar(): ReactNode {
  const connection = useCurrentConnection();
  const tools = allFeatures()
    .flatMap(({ commands = [] }) => commands)
    .filter(({ tool, enabled }) => tool && (enabled?.({ connection }) ?? true));
  return (
    <nav className="sidebar fill" aria-label="Sidebar">
      <ConnectionList />
      {connection &&
        allFeatures().map(
          ({ Sidebar: Section }, index) =>
            Section && <Section key={`${connection.id} ${index}`} connection={connection} />,
        )}
      <SidebarSection title="Tools">
        <div className="sidebar-tools">
          {tools.map(({ id, tool, title, icon }) => (
            <SidebarItem key={id} icon={icon} title={title} onClick={() => runCommand(id)}>
              <span className="truncate">{tool}</span>
            </SidebarItem>
          ))}
        </div>
      </SidebarSection>
    </nav>
  );
}
