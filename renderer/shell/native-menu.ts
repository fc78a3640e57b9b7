import type { MenuEntry } from "../../shared/contract/desktop.ts";
import { useConnections } from "../platform/connections.ts";
import { allCommands, isEnabled, useTabCommandStore } from "../platform/commands.ts";
import { desktop } from "../platform/ipc.ts";
import { useWorkspace } from "../platform/workspace.ts";

/** Rebuilding a native menu closes it, so changes are gathered and sent only when they show. */
const SETTLE_MS = 50;

export function mirrorCommandsInMenu(): void {
  let sent = "";
  let timer: number | undefined;
  const send = (): void => {
    const entries = allCommands().flatMap((command): MenuEntry[] => {
      const { id, title, menu, shortcut } = command;
      return menu
        ? [
            {
              id,
              title,
              menu,
              shortcut,
              enabled: isEnabled(command),
              isOfTab: useTabCommandStore.getState().commands.includes(command),
            },
          ]
        : [];
    });
    if (JSON.stringify(entries) === sent) return;
    sent = JSON.stringify(entries);
    void desktop.call("app.setMenu", { entries });
  };
  const schedule = (): void => {
    clearTimeout(timer);
    timer = setTimeout(send, SETTLE_MS);
  };
  for (const store of [useWorkspace, useConnections, useTabCommandStore]) store.subscribe(schedule);
  send();
}
