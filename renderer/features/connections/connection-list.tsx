import { CopyPlus, Ellipsis, FlaskConical, Lock, Network, Pencil, Plus, Server, Trash2, Unplug } from "lucide-react";
import type { ReactNode } from "react";
import type { ConnectionInfo } from "../../../shared/contract/connections.ts";
import { isSandboxProfile, type Profile } from "../../../shared/contract/profile.ts";
import { engine } from "../../platform/ipc.ts";
import { SidebarItem, SidebarSection } from "../../ui/sidebar-section.tsx";
import { addConnection, removeConnection, selectConnection, useWorkspace } from "../../platform/workspace.ts";
import { IconButton } from "../../ui/button.tsx";
import { confirm } from "../../ui/confirm.tsx";
import { Menu, type MenuItem } from "../../ui/menu.tsx";
import { LinkIcon, linkLabel } from "./connection-badges.tsx";
import { useConnections, useProfiles } from "../../platform/connections.ts";
import { askToDisconnect, closeConnection } from "./disconnect.tsx";
import { WorstProblems } from "./worst-problems.tsx";
import { editProfile } from "./profile-dialog.tsx";
import { EnvironmentMark } from "../../ui/server-mark.tsx";

/** Open connections first, then the saved profiles that have none. */
export function ConnectionList(): ReactNode {
  const { connections, currentConnectionId } = useWorkspace();
  const infos = useConnections();
  const closed = useProfiles(({ profiles }) => profiles).filter(
    ({ id }) => !connections.some(({ profileId }) => profileId === id),
  );
  const add = <IconButton icon={Plus} label="New profile" onClick={() => editProfile()} />;
  return (
    <SidebarSection title="Connections" actions={add}>
      <div className="connection-rows">
        {connections.map(({ id }) => {
          const info = infos[id];
          return info && <OpenRow key={id} connection={info} isCurrent={id === currentConnectionId} />;
        })}
        {closed.map((profile) => (
          <Row key={profile.id} profile={profile} items={[]}>
            <SidebarItem
              icon={isSandboxProfile(profile.id) ? FlaskConical : Server}
              title={`Connect to ${profile.name}`}
              onClick={() => addConnection(profile.id)}
            >
              <span className="truncate muted">{profile.name}</span>
              <EnvironmentMark environment={profile.environment} />
            </SidebarItem>
          </Row>
        ))}
      </div>
    </SidebarSection>
  );
}

function OpenRow({ connection, isCurrent }: { connection: ConnectionInfo; isCurrent: boolean }): ReactNode {
  const { id, profile, link, readOnly } = connection;
  const items: MenuItem[] = [
    { label: "Disconnect", icon: Unplug, run: () => askToDisconnect(connection) },
    { label: "Open another connection", icon: CopyPlus, run: () => addConnection(profile.id, readOnly) },
  ];
  return (
    <Row profile={profile} connection={connection} items={items}>
      <SidebarItem aria-current={isCurrent} title={linkLabel(connection)} onClick={() => selectConnection(id)}>
        <LinkIcon link={link} />
        <span className="truncate">{profile.name}</span>
        {readOnly && <Lock aria-hidden className="muted" />}
        <EnvironmentMark environment={profile.environment} />
      </SidebarItem>
    </Row>
  );
}

function Row({
  profile,
  connection,
  items,
  children,
}: {
  profile: Profile;
  connection?: ConnectionInfo;
  items: MenuItem[];
  children: ReactNode;
}): ReactNode {
  const isSaved = !isSandboxProfile(profile.id);
  const all: MenuItem[] = [
    ...items,
    { label: "Open read-only", icon: Lock, run: () => addConnection(profile.id, true) },
    {
      label: profile.inEstate ? "Take out of the estate" : "Watch in the estate",
      icon: Network,
      disabled: profile.addresses.length === 0,
      run: () => engine.call("estate.tick", { profileId: profile.id, inEstate: !profile.inEstate }),
    },
    { label: "Edit profile…", icon: Pencil, disabled: !isSaved, run: () => editProfile(profile) },
    { label: "Remove profile…", icon: Trash2, disabled: !isSaved, run: () => removeProfile(profile) },
  ];
  return (
    <>
      <div className="connection-row">
        {children}
        <Menu items={all}>
          <IconButton icon={Ellipsis} label={`Actions for ${profile.name}`} />
        </Menu>
      </div>
      <WorstProblems profile={profile} connection={connection} />
    </>
  );
}

async function removeProfile(profile: Profile): Promise<void> {
  const { id, name } = profile;
  const isConfirmed = await confirm({
    title: `Remove ${name}?`,
    server: profile,
    body: "Its connections and tabs close, and its remembered password is forgotten. The server is not touched.",
    confirmLabel: "Remove profile",
    destructive: true,
  });
  if (!isConfirmed) return;
  for (const open of useWorkspace.getState().connections) {
    if (open.profileId === id && !(await closeConnection(open.id))) return;
  }
  for (const closed of useWorkspace.getState().disconnected) if (closed.profileId === id) removeConnection(closed.id);
  await engine.call("profile.remove", { id });
}
