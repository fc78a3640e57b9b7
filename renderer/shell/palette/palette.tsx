import { Bookmark, Inbox, Server, Table2, User } from "lucide-react";
import { useState, type ReactNode } from "react";
import type { TopicEntry } from "../../../shared/amps/statistics.ts";
import type { ConnectionInfo } from "../../../shared/contract/connections.ts";
import { openClient } from "../../features/health/open-client.ts";
import { openSavedView, useSavedViews } from "../../rows/saved-views/saved-views.ts";
import { allCommands, isEnabled, runCommand } from "../../platform/commands.ts";
import { connectTo, useConnections, useProfiles } from "../../platform/connections.ts";
import { requests } from "../../platform/requests.ts";
import { useWorkspace } from "../../platform/workspace.ts";
import { Picker, type ClosePicker, type PickerEntry, type EntryGroup } from "./picker.tsx";
import { openTabEntries } from "./tab-pickers.tsx";
import { gapIn, useListings, type ServerListing } from "./use-listings.ts";

/** An entry that is offered for each server. */
type Offer = Omit<PickerEntry, "server">;

function listedEntry(connection: ConnectionInfo, topic: TopicEntry): Offer {
  return {
    key: `${topic.name} ${topic.messageType} ${topic.kind}`,
    title: topic.name,
    detail: topic.messageType,
    icon: topic.kind === "queue" ? Inbox : Table2,
    run: () => requests.openEntry(connection, topic),
  };
}

function namedTopic({ id }: ConnectionInfo, topic: string): Offer {
  return { key: topic, title: topic, icon: Table2, run: () => requests.openTopic(id, { topic }) };
}

function topicsOf(connection: ConnectionInfo, { tree }: ServerListing): Offer[] {
  const listed = tree?.topics ?? [];
  const recent = connection.profile.recentTopics.filter((topic) => !listed.some(({ name }) => name === topic));
  return [
    ...listed.filter(({ kind }) => kind !== "queue").map((topic) => listedEntry(connection, topic)),
    ...recent.map((topic) => ({ ...namedTopic(connection, topic), detail: "recent" })),
  ];
}

function queuesOf(connection: ConnectionInfo, { tree }: ServerListing): Offer[] {
  return (tree?.topics ?? []).filter(({ kind }) => kind === "queue").map((topic) => listedEntry(connection, topic));
}

function clientsOf(connection: ConnectionInfo, { health }: ServerListing): Offer[] {
  return (health?.clients ?? []).map((client) => ({
    key: client.key,
    title: client.name ?? `client ${client.id}`,
    detail: [client.gone && "gone", client.slow && "slow consumer", client.user, client.address]
      .filter(Boolean)
      .join(" · "),
    icon: User,
    run: () => openClient(connection.id, client),
  }));
}

function commandEntries(): EntryGroup {
  const entries = allCommands()
    .filter((command) => isEnabled(command) && command.id !== "shell.palette")
    .map(({ id, title, icon, shortcut }) => ({ key: id, title, icon, shortcut, run: () => runCommand(id) }));
  return { heading: "Commands", entries };
}

/** The open connections, the current one first. */
function useServers(): ConnectionInfo[] {
  const { connections, currentConnectionId } = useWorkspace();
  const infos = useConnections();
  const rank = ({ id }: ConnectionInfo): number => (id === currentConnectionId ? 0 : 1);
  return connections.flatMap(({ id }) => infos[id] ?? []).sort((a, b) => rank(a) - rank(b));
}

export function Palette({ close }: { readonly close: ClosePicker }): ReactNode {
  const [search, setSearch] = useState("");
  const typed = search.trim();
  const servers = useServers();
  const listings = useListings(servers);
  const savedViews = useSavedViews();
  const { profiles } = useProfiles();

  const onEachServer = (offersOf: (connection: ConnectionInfo, listing: ServerListing) => Offer[]): PickerEntry[] =>
    servers.flatMap((connection) =>
      offersOf(connection, listings[connection.id] ?? {}).map((offer) => ({
        ...offer,
        key: `${connection.id} ${offer.key}`,
        detail: [offer.detail, connection.readOnly && "read-only"].filter(Boolean).join(" · "),
        server: connection.profile,
      })),
    );
  const viewsOn = ({ id }: ConnectionInfo): Offer[] =>
    savedViews
      .filter(({ query }) => query)
      .map((view) => ({
        key: view.name,
        title: view.name,
        detail: view.query?.topic,
        icon: Bookmark,
        run: () => openSavedView(id, view),
      }));
  const byName = (connection: ConnectionInfo, listing: ServerListing): Offer[] => {
    const isListed = [...topicsOf(connection, listing), ...queuesOf(connection, listing)].some(
      ({ title }) => title === typed,
    );
    return typed === "" || isListed
      ? []
      : [{ ...namedTopic(connection, typed), title: `Open topic ${typed}`, isFallback: true }];
  };
  const connecting = profiles.map(({ id, name, environment }) => ({
    key: id,
    title: `Connect to ${name}`,
    server: { name: "", environment },
    icon: Server,
    run: () => connectTo(id),
  }));
  const groups: EntryGroup[] = [
    commandEntries(),
    openTabEntries(),
    { heading: "Queues", keywords: "open queue", entries: onEachServer(queuesOf) },
    { heading: "Topics", keywords: "open topic", entries: onEachServer(topicsOf) },
    { heading: "Saved views", keywords: "saved view views", entries: onEachServer(viewsOn) },
    { heading: "Clients", keywords: "client", entries: typed === "" ? [] : onEachServer(clientsOf) },
    { heading: "Servers", entries: connecting },
    { heading: "By name", entries: onEachServer(byName) },
  ];
  const gaps = servers.flatMap((connection) => {
    const gap = gapIn(connection, listings[connection.id]);
    return gap ? `${connection.profile.name} (${gap})` : [];
  });
  return (
    <Picker
      title="Command palette"
      label="Command"
      placeholder="A command, tab, topic, queue, client, saved view or server"
      note={typed !== "" && gaps.length > 0 ? `Not fully searched: ${gaps.join(", ")}.` : undefined}
      onSearch={setSearch}
      {...{ groups, search, close }}
    />
  );
}
