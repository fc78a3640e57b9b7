import { useEffect, useLayoutEffect, useRef } from "react";
import { create } from "zustand";
import { currentConnection } from "./connections.ts";
import { allFeatures, type Command } from "./feature.ts";
import { reportFailure } from "./failures.ts";

/** The commands that the active tab adds. */
export const useTabCommandStore = create<{ commands: readonly Command[] }>(() => ({ commands: [] }));

export function allCommands(): Command[] {
  return [...useTabCommandStore.getState().commands, ...allFeatures().flatMap(({ commands = [] }) => commands)];
}

export function isEnabled(command: Command): boolean {
  return command.enabled?.({ connection: currentConnection() }) ?? true;
}

export function runCommand(id: string): void {
  const command = allCommands().find((candidate) => candidate.id === id);
  if (!command || !isEnabled(command)) return;
  const run = async (): Promise<unknown> => command.run({ connection: currentConnection() });
  run().catch(reportFailure);
}

/** Offers commands in the palette, the menu and by shortcut while a tab is active. */
export function useTabCommands(active: boolean, commands: readonly Command[]): void {
  const latest = useRef(commands);
  useLayoutEffect(() => {
    latest.current = commands;
  });
  // Only a change to what the menu shows registers them again; the closures are always the latest.
  const shown = JSON.stringify(commands.map((command) => [command.id, command.title, isEnabled(command)]));
  useEffect(() => {
    if (!active) return undefined;
    const find = (id: string): Command | undefined => latest.current.find((command) => command.id === id);
    const added = latest.current.map((command): Command => ({
      ...command,
      enabled: (context) => find(command.id)?.enabled?.(context) ?? true,
      run: (context) => find(command.id)?.run(context),
    }));
    useTabCommandStore.setState((state) => ({ commands: [...state.commands, ...added] }));
    return () =>
      useTabCommandStore.setState((state) => ({ commands: state.commands.filter((other) => !added.includes(other)) }));
  }, [active, shown]);
}
