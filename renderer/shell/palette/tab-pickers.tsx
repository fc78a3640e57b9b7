import { Plug, Server as ServerIcon } from "lucide-react";
import { useState, type ReactNode } from "react";
import { useConnections, useProfiles } from "../../platform/connections.ts";
import { findTabKind, tabTitle } from "../../platform/feature.ts";
import { allPanes } from "../../platform/layout.ts";
import { useTabHoldings } from "../../platform/tab-holdings.ts";
import {
  activateTab,
  addConnection,
  findTab,
  useWorkspace,
  type OpenConnection,
  type Tab,
} from "../../platform/workspace.ts";
import { openOnServer, reopenTab } from "../tabs/tab-actions.ts";
import { tabDetail } from "../tabs/tab-detail.ts";
import { serversAbout } from "../tabs/tab-server.ts";
import { Picker, showPicker, type ClosePicker, type PickerEntry, type EntryGroup } from "./picker.tsx";

function entryOf(tab: Tab, connection: OpenConnection | undefined, run: () => unknown): PickerEntry {
  const { profiles } = useProfiles.getState();
  const open = useConnections.getState()[connection?.id ?? ""];
  const [first, ...others] = serversAbout(tab, profiles);
  const states = [
    useTabHoldings.getState()[tab.id]?.mark,
    tabDetail(tab),
    others.length > 0 && `also ${others.map(({ name }) => name).join(", ")}`,
    tab.pinned && "pinned",
    connection?.readOnly && "read-only",
    connection && !open && "disconnected",
  ];
  return {
    key: tab.id,
    title: tabTitle(tab),
    detail: states.filter(Boolean).join(" · "),
    server: first ?? open?.profile ?? profiles.find(({ id }) => id === connection?.profileId),
    icon: findTabKind(tab.kind)?.icon,
    run,
  };
}

export function openTabEntries(): EntryGroup {
  const { layout, connections, disconnected } = useWorkspace.getState();
  const tabs = allPanes(layout).flatMap(({ tabIds }) => tabIds.flatMap((id) => findTab(id) ?? []));
  const connectionOf = (tab: Tab): OpenConnection | undefined =>
    [...connections, ...disconnected].find(({ id }) => id === tab.connectionId);
  const entries = tabs.map((tab) => entryOf(tab, connectionOf(tab), () => activateTab(tab.id)));
  return { heading: "Open tabs", keywords: "go to tab", entries };
}

function closedTabEntries(): EntryGroup {
  const entries = useWorkspace
    .getState()
    .closedTabs.map((closed) => entryOf(closed.tab, closed.connection, () => reopenTab(closed)));
  return { heading: "Recently closed", entries };
}

function ListPicker(props: {
  title: string;
  label: string;
  placeholder: string;
  groups: EntryGroup[];
  close: ClosePicker;
}): ReactNode {
  const [search, setSearch] = useState("");
  return <Picker {...props} search={search} onSearch={setSearch} />;
}

export function showTabList(): Promise<void> {
  const groups = [{ ...openTabEntries(), keywords: "" }, closedTabEntries()];
  return showPicker((close) => (
    <ListPicker title="Tabs" label="Tab" placeholder="A title, a filter or a server" {...{ groups, close }} />
  ));
}

/** Offers the other connections, and the profiles that have none. */
export function pickServerFor(tab: Tab): Promise<void> {
  const { connections } = useWorkspace.getState();
  const infos = connections.flatMap(({ id }) => useConnections.getState()[id] ?? []);
  const connected = infos
    .filter(({ id }) => id !== tab.connectionId)
    .map(({ id, profile, address, readOnly }): PickerEntry => ({
      key: id,
      title: profile.name,
      detail: [address, readOnly && "read-only"].filter(Boolean).join(" · "),
      server: { name: "", environment: profile.environment },
      icon: ServerIcon,
      run: () => openOnServer(tab, id),
    }));
  const saved = useProfiles
    .getState()
    .profiles.filter(({ id }) => !connections.some(({ profileId }) => profileId === id))
    .map(({ id, name, environment }): PickerEntry => ({
      key: id,
      title: name,
      server: { name: "", environment },
      icon: Plug,
      run: () => openOnServer(tab, addConnection(id)),
    }));
  const groups = [
    { heading: "Connected", entries: connected },
    { heading: "Connect first", entries: saved },
  ];
  const title = `Open ${tabTitle(tab)} on another server`;
  return showPicker((close) => <ListPicker label="Server" placeholder="A server" {...{ title, groups, close }} />);
}
