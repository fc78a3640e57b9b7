import { useEffect, useLayoutEffect, useRef } from "react";
import { create } from "zustand";
import { currentConnection } from "./connections.ts";
import { allFeatures, findTabKind, tabProfileIds, type PaletteCommand, type CommandContext } from "./feature.ts";
import { reportFailure } from "./failures.ts";
import { findTab, useWorkspace } from "./workspace.ts";

/** The commands that the active tab adds. */
export const useTabCommandStore = create<{ commands: readonly PaletteCommand[] }>(() => ({ commands: [] }));

/** Where the active tab has a command with the id of a feature's, that keeps its place and title, and runs the tab's. */
export function allCommands(): PaletteCommand[] {
  const ofTab = useTabCommandStore.getState().commands;
  const ofFeatures = allFeatures().flatMap(({ commands = [] }) => commands);
  return [
    ...ofTab.filter(({ id }) => !ofFeatures.some((other) => other.id === id)),
    ...ofFeatures.map((command) => {
      const own = ofTab.find((each) => each.id === command.id && isEnabled(each));
      return own ? { ...command, run: own.run } : command;
    }),
  ];
}

function currentContext(): CommandContext {
  const connection = currentConnection();
  const tab = findTab(useWorkspace.getState().activeTabId);
  if (!connection || !tab) return { connection };
  const profileId = connection.profile.id;
  if (tab.connectionId !== connection.id && !tabProfileIds(tab).includes(profileId)) return { connection };
  const kind = findTabKind(tab.kind);
  const parsed = kind?.params.safeParse(tab.params);
  const { topic, messageType, filter = "" } = (parsed?.success && kind?.subject?.(parsed.data, profileId)) || {};
  if (!topic) return { connection };
  return { connection, subject: { topic, messageType: messageType || connection.messageType, filter } };
}

export function isEnabled(command: PaletteCommand): boolean {
  return command.enabled?.({ connection: currentConnection() }) ?? true;
}

export function runCommand(id: string): void {
  const command = allCommands().find((candidate) => candidate.id === id);
  if (!command || !isEnabled(command)) return;
  const run = async (): Promise<unknown> => command.run(currentContext());
  run().catch(reportFailure);
}

/** Offers commands in the palette, the menu and by shortcut while a tab is active. */
export function useTabCommands(active: boolean, commands: readonly PaletteCommand[]): void {
  const latest = useRef(commands);
  useLayoutEffect(() => {
    latest.current = commands;
  });
  // Only a change to what the menu shows registers them again; the closures are always the latest.
  const shown = JSON.stringify(commands.map((command) => [command.id, command.title, isEnabled(command)]));
  useEffect(() => {
    if (!active) return undefined;
    const find = (id: string): PaletteCommand | undefined => latest.current.find((command) => command.id === id);
    const added = latest.current.map((command): PaletteCommand => ({
      ...command,
      enabled: (context) => find(command.id)?.enabled?.(context) ?? true,
      run: (context) => find(command.id)?.run(context),
    }));
    useTabCommandStore.setState((state) => ({ commands: [...state.commands, ...added] }));
    return () =>
      useTabCommandStore.setState((state) => ({ commands: state.commands.filter((other) => !added.includes(other)) }));
  }, [active, shown]);
}
