import type { TopicEntry } from "../../../../shared/amps/statistics.ts";
import type { ConnectionInfo } from "../../../../shared/contract/connections.ts";
import { connectTo, useConnections } from "../../../platform/connections.ts";
import { requests } from "../../../platform/requests.ts";
import { openTab, selectConnection, useWorkspace } from "../../../platform/workspace.ts";
import { showDialog } from "../../../ui/dialog.tsx";
import { ClientDialog, TopicDialog } from "./detail-dialogs.tsx";
import type { Member } from "./members.ts";

export function showClient(member: Member, name: string): void {
  void showDialog((close) => <ClientDialog {...{ member, name, close }} />);
}

/** Opens the topic on that very server. Where its profile's connection is on another, the admin port's figures show. */
export async function showTopic(
  member: Member,
  entry: Pick<TopicEntry, "name" | "kind" | "messageType">,
): Promise<void> {
  const connection = await connectionOn(member);
  if (connection) requests.openEntry(connection, entry, { atHead: true });
  else await showDialog((close) => <TopicDialog {...{ member, entry, close }} />);
}

export async function showHealth(member: Member): Promise<void> {
  const connection = await connectionOn(member);
  if (connection) openTab({ kind: "health", connectionId: connection.id });
}

/** A connection goes to its profile's first address that answers, so not every server can be opened. */
export function canOpen({ profile, adminUrl }: Member): boolean {
  const open = connectionsOf(profile.id);
  return open.length > 0
    ? open.some((each) => each.adminUrl === adminUrl)
    : profile.addresses[0]?.adminUrl === adminUrl;
}

function connectionsOf(profileId: string): ConnectionInfo[] {
  return Object.values(useConnections.getState()).flatMap((each) => (each?.profile.id === profileId ? [each] : []));
}

async function connectionOn(member: Member): Promise<ConnectionInfo | undefined> {
  if (!canOpen(member)) return undefined;
  const open = connectionsOf(member.profileId).find(({ adminUrl }) => adminUrl === member.adminUrl);
  if (open) selectConnection(open.id);
  const connection = await settled(open?.id ?? connectTo(member.profileId));
  return connection?.link.status === "connected" && connection.adminUrl === member.adminUrl ? connection : undefined;
}

/** Resolves once the first try to connect has ended, or the connection has been closed. */
function settled(id: string): Promise<ConnectionInfo | undefined> {
  return new Promise((resolve) => {
    const check = (): void => {
      const connection = useConnections.getState()[id];
      const isWanted = useWorkspace.getState().connections.some((each) => each.id === id);
      if (isWanted && (!connection || connection.link.status === "connecting")) return;
      stop();
      resolve(connection);
    };
    const stop = useConnections.subscribe(check);
    check();
  });
}
