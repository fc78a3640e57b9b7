import { Camera, Ellipsis, ListEnd, Pause, Play, Radio, RefreshCw, SlidersHorizontal, Square } from "lucide-react";
import type { ReactNode } from "react";
import type { ViewStatus } from "../../../shared/contract/views.ts";
import type { ViewQuery } from "../../../shared/amps/view-query.ts";
import { useTabCommands } from "../../platform/commands.ts";
import type { Command } from "../../platform/feature.ts";
import { Button, IconButton, Segmented } from "../../ui/button.tsx";
import { showTabDialog } from "../../ui/dialog.tsx";
import { Menu, type MenuItem } from "../../ui/menu.tsx";
import { Toolbar } from "../../ui/panes.tsx";
import { ServerOptions } from "./server-options.tsx";
import type { ViewControl } from "./use-view.ts";

interface ViewToolbarProps {
  readonly view: ViewControl;
  readonly status: ViewStatus;
  readonly active: boolean;
  readonly actions: () => readonly MenuItem[];
  readonly filterBox: ReactNode;
  readonly children: ReactNode;
}

export function ViewToolbar({ view, status, active, actions, filterBox, children }: ViewToolbarProps): ReactNode {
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
  const commands: Command[] = [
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

  return (
    <Toolbar>
      {filterBox}
      <Segmented
        label="Mode"
        value={mode}
        onChange={setMode}
        options={[
          { value: "snapshot", label: "Snapshot", icon: Camera, title: "Query the SOW once" },
          { value: "live", label: "Live", icon: Radio, title: "Query the SOW and follow it", disabled: !mayGoLive },
          { value: "tail", label: "Tail", icon: ListEnd, title: "List messages as they are published" },
        ]}
      />
      <Button
        icon={isPaused ? Play : Pause}
        className="view-pause"
        disabled={!mayPause}
        onClick={() => setPaused(!isPaused)}
      >
        {isPaused ? "Resume" : "Pause"}
      </Button>
      <span className="view-tools">
        {isRunning ? (
          <Button icon={Square} className="view-stop" onClick={view.stop}>
            <span className="wide-label">Stop</span>
          </Button>
        ) : (
          <Button icon={RefreshCw} className="view-stop" onClick={view.reload}>
            <span className="wide-label">Reload</span>
          </Button>
        )}
        <IconButton
          icon={SlidersHorizontal}
          label="Options: order, page, conflate or aggregate"
          onClick={editOptions}
        />
        {children}
        <Menu items={actions}>
          <IconButton icon={Ellipsis} label="More actions" />
        </Menu>
      </span>
    </Toolbar>
  );
}

/** The mode that the view is really in, which may not be the one that was asked for. */
function modeInForce(wished: ViewQuery["mode"], { tail, heldBack }: ViewStatus): ViewQuery["mode"] {
  if (tail) return "tail";
  return wished === "live" && heldBack ? "snapshot" : wished;
}
