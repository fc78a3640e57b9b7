import {
  ChevronDown,
  ChevronRight,
  CopyPlus,
  Ellipsis,
  FlaskConical,
  Lock,
  Network,
  Pencil,
  Plus,
  Server,
  Trash2,
  Unplug,
} from "lucide-react";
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
import { connectTo, useConnections, useProfiles } from "../../platform/connections.ts";
import { askToDisconnect, closeConnection } from "./disconnect.tsx";
import { WorstProblems } from "./worst-problems.tsx";
import { editProfile } from "./profile-dialog.tsx";
import { groupProfiles, type ProfileGroup } from "./profile-groups.ts";
import { usePreference } from "../../platform/preferences.ts";
import { EnvironmentMark } from "../../ui/server-mark.tsx";

/** Every profile has its place, which connecting and disconnecting do not change. */
export function ConnectionList(): ReactNode {
  const { profiles } = useProfiles();
  const add = <IconButton icon={Plus} label="New profile" onClick={() => editProfile()} />;
  return (
    <SidebarSection title="Connections" actions={add}>
      <div className="connection-rows">
        {groupProfiles(profiles).map((group) => (
          <Group key={group.name} {...group} />
        ))}
      </div>
    </SidebarSection>
  );
}

function Group({ name, profiles }: ProfileGroup): ReactNode {
  const [folded, setFolded] = usePreference<string[]>("connections.folded", []);
  const { connections, currentConnectionId } = useWorkspace();
  const infos = useConnections();
  const openOf = (profile: Profile): ConnectionInfo[] =>
    connections.flatMap(({ id, profileId }) => (profileId === profile.id && infos[id]) || []);
  const rows = profiles.map((profile) => {
    const open = openOf(profile);
    if (open.length === 0) return <ClosedRow key={profile.id} profile={profile} />;
    return open.map((each) => <OpenRow key={each.id} connection={each} isCurrent={each.id === currentConnectionId} />);
  });
  if (name === "") return rows;

  const isFolded = folded.includes(name);
  // Folding a group must not hide what is wrong in it.
  const problems = profiles.map((profile) => (
    <WorstProblems key={profile.id} profile={profile} connection={openOf(profile)[0]} isNamed />
  ));
  return (
    <div className="connection-group" role="group" aria-label={name}>
      <SidebarItem
        icon={isFolded ? ChevronRight : ChevronDown}
        aria-expanded={!isFolded}
        onClick={() => setFolded(isFolded ? folded.filter((other) => other !== name) : [...folded, name])}
      >
        <span className="grow sidebar-name">{name}</span>
        <span className="sidebar-caption">
          {profiles.filter((profile) => openOf(profile).length > 0).length} of {profiles.length} open
        </span>
      </SidebarItem>
      {isFolded ? problems : rows}
    </div>
  );
}

function ClosedRow({ profile }: { readonly profile: Profile }): ReactNode {
  return (
    <Row profile={profile} items={[]}>
      <SidebarItem
        icon={isSandboxProfile(profile.id) ? FlaskConical : Server}
        title={`Connect to ${profile.name}`}
        onClick={() => connectTo(profile.id)}
      >
        <span className="sidebar-name muted">{profile.name}</span>
        <EnvironmentMark environment={profile.environment} />
      </SidebarItem>
    </Row>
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
        <span className="sidebar-name">{profile.name}</span>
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
