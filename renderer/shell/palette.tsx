import { Command as Cmdk } from "cmdk";
import { Server, Table2, type LucideIcon } from "lucide-react";
import { useState, type ReactNode } from "react";
import { connectTo, currentConnection, useProfiles } from "../platform/connections.ts";
import { Dialog } from "../ui/dialog.tsx";
import { shortcutLabel } from "../platform/shortcut.ts";
import { openTopic } from "../features/views/open-topic.ts";
import { allCommands, isEnabled, runCommand } from "../platform/commands.ts";
import { findTabKind, tabTitle } from "../platform/feature.ts";
import { activateTab, useWorkspace } from "../platform/workspace.ts";

interface Entry {
  readonly title: string;
  readonly icon?: LucideIcon;
  readonly shortcut?: string;
  readonly run: () => unknown;
}

function entriesFor(search: string): Entry[] {
  const connection = currentConnection();
  const topicEntries = (topics: readonly string[]): Entry[] =>
    connection
      ? topics.map((topic) => ({
          title: `Open topic ${topic}`,
          icon: Table2,
          run: () => openTopic(connection.id, { topic }),
        }))
      : [];
  const recent = connection?.profile.recentTopics ?? [];
  const entries: Entry[] = [
    ...allCommands()
      .filter((command) => isEnabled(command) && command.id !== "shell.palette")
      .map((command) => ({ ...command, run: () => runCommand(command.id) })),
    ...useWorkspace.getState().tabs.map((tab) => ({
      title: `Go to tab ${tabTitle(tab)}`,
      icon: findTabKind(tab.kind)?.icon,
      run: () => activateTab(tab.id),
    })),
    ...useProfiles
      .getState()
      .profiles.map(({ id, name }) => ({ title: `Connect to ${name}`, icon: Server, run: () => connectTo(id) })),
    ...topicEntries(recent),
  ];
  const words = search.toLowerCase().split(/\s+/);
  const matches = entries.filter(({ title }) => words.every((word) => title.toLowerCase().includes(word)));
  return [...matches, ...topicEntries(search === "" || recent.includes(search) ? [] : [search])];
}

/** Closes with what to run, so that it runs once the palette has let go of the focus. */
export function Palette({ close }: { readonly close: (run?: () => unknown) => void }): ReactNode {
  const [search, setSearch] = useState("");
  return (
    <Dialog title="Command palette" widthPx={560} onClose={() => close()}>
      <Cmdk className="stack" label="Command" shouldFilter={false} loop>
        <Cmdk.Input
          className="input"
          autoFocus
          placeholder="Type a command, a tab, a server or a topic"
          value={search}
          onValueChange={setSearch}
        />
        <Cmdk.List className="palette-list">
          <Cmdk.Empty className="muted">Nothing matches.</Cmdk.Empty>
          {entriesFor(search.trim()).map(({ title, icon: Icon, shortcut, run }, index) => (
            <Cmdk.Item
              key={`${index} ${title}`}
              className="menu-item"
              value={`${index} ${title}`}
              onSelect={() => close(run)}
            >
              <span className="menu-icon">{Icon && <Icon aria-hidden />}</span>
              <span className="grow truncate">{title}</span>
              {shortcut && <kbd>{shortcutLabel(shortcut)}</kbd>}
            </Cmdk.Item>
          ))}
        </Cmdk.List>
      </Cmdk>
    </Dialog>
  );
}
