import { create } from "zustand";
import type { ConnectionInfo } from "../../shared/contract/connections.ts";
import { AmmeterError } from "../../shared/base/errors.ts";
import type { Profile } from "../../shared/contract/profile.ts";
import { engine } from "./ipc.ts";
import { addConnection, removeConnection, selectConnection, useWorkspace } from "./workspace.ts";
import { reportFailure } from "./failures.ts";

export const useProfiles = create<{ profiles: readonly Profile[] }>(() => ({ profiles: [] }));

/** What the engine last said of each open connection. */
export const useConnections = create<Readonly<Record<string, ConnectionInfo | undefined>>>(() => ({}));

/** For a tab's own connection, which is always there while the tab is mounted. */
export function useConnection(id: string): ConnectionInfo {
  const connection = useConnections((all) => all[id]);
  if (!connection) throw new AmmeterError("no-connection", "This tab's connection is closed.");
  return connection;
}

export function useCurrentConnection(): ConnectionInfo | undefined {
  const id = useWorkspace((state) => state.currentConnectionId);
  return useConnections((all) => all[id ?? ""]);
}

export function currentConnection(): ConnectionInfo | undefined {
  return useConnections.getState()[useWorkspace.getState().currentConnectionId ?? ""];
}

/** Goes to the profile's open connection, or opens one. Returns its id. */
export function connectTo(profileId: string, readOnly: boolean = false): string {
  const open = useWorkspace
    .getState()
    .connections.find((connection) => connection.profileId === profileId && connection.readOnly === readOnly);
  if (!open) return addConnection(profileId, readOnly);
  selectConnection(open.id);
  return open.id;
}

/** A connection of the profile that is open already, read-only or not, or else a new one. Returns its id. */
export function anyConnectionTo(profileId: string): string {
  const { connections } = useWorkspace.getState();
  return connections.find((connection) => connection.profileId === profileId)?.id ?? connectTo(profileId);
}

/** Aborts when the link drops or moves. Give it to a confirmation, which a failover must void. */
export function linkSignal(connectionId: string): AbortSignal {
  const controller = new AbortController();
  const { generation } = useConnections.getState()[connectionId] ?? {};
  const stop = useConnections.subscribe((all) => {
    const now = all[connectionId];
    if (now?.link.status === "connected" && now.generation === generation) return;
    stop();
    controller.abort();
  });
  return controller.signal;
}

/** Keeps the engine's connections equal to the workspace's, until `signal` aborts. */
export function runConnections(signal: AbortSignal): void {
  const running = new Map<string, AbortController>();
  const sync = (): void => {
    const wanted = signal.aborted ? [] : useWorkspace.getState().connections;
    for (const [id, controller] of running) {
      if (wanted.some((connection) => connection.id === id)) continue;
      running.delete(id);
      controller.abort();
      useConnections.setState(({ [id]: _closed, ...rest }) => rest, true);
    }
    for (const connection of wanted.filter(({ id }) => !running.has(id))) {
      const controller = new AbortController();
      const onUpdate = (info: ConnectionInfo): void => useConnections.setState({ [info.id]: info });
      running.set(connection.id, controller);
      engine.call("connection.open", connection, { signal: controller.signal, onUpdate }).catch((error: unknown) => {
        reportFailure(error);
        if (error instanceof AmmeterError && error.code === "no-profile") removeConnection(connection.id);
      });
    }
  };
  const stop = useWorkspace.subscribe(sync);
  signal.addEventListener("abort", () => {
    stop();
    sync();
  });
  sync();
  engine
    .call("profile.list", {}, { signal, onUpdate: (profiles) => useProfiles.setState({ profiles }) })
    .catch(reportFailure);
}
