import { Pause, Play, Radio, RefreshCw, Search, SlidersHorizontal, Square } from "lucide-react";
import type { ReactNode } from "react";
import type { ViewStatus } from "../../../shared/contract/views.ts";
import type { ViewQuery } from "../../../shared/amps/view-query.ts";
import { useTabCommands } from "../../platform/commands.ts";
import type { PaletteCommand } from "../../platform/feature.ts";
import { Segmented } from "../../ui/button.tsx";
import { showTabDialog } from "../../ui/dialog.tsx";
import type { MenuItem } from "../../ui/menu.tsx";
import { Toolbar, type Verb } from "../../ui/toolbar.tsx";
import { findInGrid } from "../../rows/grid/active-grid.ts";
import { ServerOptions } from "./server-options.tsx";
import type { ViewControl } from "./use-view.ts";

interface ViewToolbarProps {
  readonly view: ViewControl;
  readonly status: ViewStatus;
  readonly active: boolean;
  /** Those of other features, which come after its own. */
  readonly verbs: readonly Verb[];
  readonly actions: () => readonly MenuItem[];
  readonly filterBox: ReactNode;
  readonly children: ReactNode;
}

export function ViewToolbar(props: ViewToolbarProps): ReactNode {
  const { view, status, active, actions, filterBox, children } = props;
  const { isPaused, setPaused } = view;
  const { phase, heldBack } = status;
  const isRunning = ["waiting", "loading", "live", "stale"].includes(phase.name);
  // A snapshot can be reloaded while it waits to go live, so there Stop is only in the menu.
  const mayStop = isRunning || status.waitingFor !== undefined;
  const mayGoLive = heldBack === undefined || heldBack === "unknown";
  const mode = modeInForce(view.query.mode, status);
  const mayPause = mode !== "snapshot" || isPaused;
  const setMode = (next: ViewQuery["mode"]): unknown => (next === "live" ? view.goLive() : view.change({ mode: next }));
  const editOptions = async (): Promise<void> => {
    const type = view.query.messageType || view.connection.messageType;
    const query = await showTabDialog<ViewQuery>((close) => (
      <ServerOptions query={view.query} type={type} close={close} />
    ));
    if (query) view.change(query);
  };
  const commands: PaletteCommand[] = [
    {
      id: "view.pause",
      title: isPaused ? "Resume" : "Pause",
      shortcut: "Mod+P",
      icon: Pause,
      enabled: () => mayPause,
      run: () => setPaused(!isPaused),
    },
    { id: "view.reload", title: "Reload", shortcut: "F5", icon: RefreshCw, run: view.reload },
    { id: "view.stop", title: "Stop", shortcut: "Mod+.", icon: Square, enabled: () => mayStop, run: view.stop },
    { id: "view.live", title: "Go live", icon: Radio, enabled: () => mayGoLive && mode !== "live", run: view.goLive },
    { id: "view.options", title: "Order, page, conflate or aggregate…", icon: SlidersHorizontal, run: editOptions },
  ];
  useTabCommands(
    active,
    commands.map((command) => ({ ...command, menu: "Topic" })),
  );

  const verbs: Verb[] = [
    {
      label: isPaused ? "Resume" : "Pause",
      icon: isPaused ? Play : Pause,
      className: "view-run",
      disabled: !mayPause,
      run: () => setPaused(!isPaused),
    },
    isRunning
      ? { label: "Stop", icon: Square, className: "view-run", run: view.stop }
      : { label: "Reload", icon: RefreshCw, className: "view-run", run: view.reload },
    { label: "Find", icon: Search, run: findInGrid },
    ...props.verbs,
    {
      label: "Limit…",
      hint: "Have the server page, order, conflate or aggregate the rows",
      icon: SlidersHorizontal,
      run: editOptions,
    },
  ];
  return (
    <Toolbar verbs={verbs} more={actions}>
      {filterBox}
      <Segmented
        label="Mode"
        value={mode}
        onChange={setMode}
        options={[
          { value: "snapshot", label: "Snapshot", title: "Query the SOW once" },
          { value: "live", label: "Live", title: "Query the SOW and follow it", disabled: !mayGoLive },
          { value: "tail", label: "Tail", title: "List messages as they are published" },
        ]}
      />
      {children}
    </Toolbar>
  );
}

/** The mode that the view is really in, which may not be the one that was asked for. */
function modeInForce(wished: ViewQuery["mode"], { tail, heldBack }: ViewStatus): ViewQuery["mode"] {
  if (tail) return "tail";
  return wished === "live" && heldBack ? "snapshot" : wished;
}
