import { create } from "zustand";
import type { DesktopEvent, EngineState } from "../../shared/contract/desktop.ts";
import type { Failure } from "../../shared/base/errors.ts";
import { runConnections } from "../platform/connections.ts";
import { openDemo, openFromFlags } from "../features/connections/launch.ts";
import { runEstate } from "../platform/estate.ts";
import { usePreferences } from "../platform/preferences.ts";
import { useSettings } from "../platform/settings.ts";
import { dismissDialogs } from "../ui/dialog.tsx";
import { attempt, toast } from "../ui/toast.tsx";
import { runCommand } from "../platform/commands.ts";
import { desktop, engine } from "../platform/ipc.ts";
import { mayCloseTabs, openTab, restoreWorkspace, saveWorkspaceOnChange, useWorkspace } from "../platform/workspace.ts";

export type EngineRun = { status: "starting" } | { status: "ready" } | { status: "stopped"; failure: Failure };

/** One run of the engine, as the window sees it. Every run starts from what is on the disk. */
export const useSession = create<EngineRun>(() => ({ status: "starting" }));

export function startSession(): void {
  let run: AbortController | undefined;
  const onUpdate = (state: EngineState): void => {
    if (run) {
      useSession.setState(state.status === "stopped" ? state : { status: "starting" }, true);
      run.abort();
      engine.failAll({ code: "engine-stopped", message: "The engine stopped." });
      dismissDialogs();
    }
    run = new AbortController();
    const { signal } = run;
    if (state.status === "running") void attempt(() => begin(signal));
    else useSession.setState(state, true);
  };
  void desktop.call("engine.state", {}, { onUpdate });
}

async function begin(signal: AbortSignal): Promise<void> {
  const [stored, flags] = await Promise.all([
    engine.call("settings.load", {}),
    desktop.call("app.takeLaunchFlags", {}),
  ]);
  useSettings.setState(stored.settings);
  usePreferences.setState(stored.preferences, true);
  for (const problem of stored.problems) toast(problem, "warn");
  restoreWorkspace(stored.workspace ?? { connections: [], tabs: [] });
  signal.addEventListener("abort", saveWorkspaceOnChange());
  runConnections(signal);
  await attempt(() => openFromFlags(flags));
  const hasEstate = await runEstate(signal);
  if (flags.connect === undefined && flags.topic === undefined) {
    if (hasEstate && useWorkspace.getState().tabs.length === 0) openTab({ kind: "estate" });
    else if (!stored.workspace) openDemo();
  }
  useSession.setState({ status: "ready" }, true);
  await desktop.call("app.events", {}, { signal, onUpdate: onDesktopEvent });
}

function onDesktopEvent(event: DesktopEvent): void {
  if (event.type === "command") runCommand(event.id);
  else if (event.type === "launch") void attempt(() => openFromFlags(event.flags));
  else if (event.type === "quit-wanted") void attempt(answerQuit);
  else toast(event.message, "warn");
}

async function answerQuit(): Promise<void> {
  const agreed = await mayCloseTabs(useWorkspace.getState().tabs);
  await desktop.call("app.answerQuit", { agreed });
}
