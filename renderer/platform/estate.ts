import { create } from "zustand";
import type { EstateServer } from "../../shared/contract/estate.ts";
import { reportFailure } from "./failures.ts";
import { engine } from "./ipc.ts";

/** Every address of every ticked profile, for the Estate screen and the sidebar alike. */
export const useEstate = create<{ servers: readonly EstateServer[] }>(() => ({ servers: [] }));

/** Follows the estate until `signal` aborts. Resolves to whether it has any server, before any has been read. */
export function runEstate(signal: AbortSignal): Promise<boolean> {
  return new Promise((resolve) => {
    const onUpdate = (servers: readonly EstateServer[]): void => {
      // A server that has not changed keeps its object, and so is not drawn again.
      const known = new Map(useEstate.getState().servers.map((server) => [JSON.stringify(server), server]));
      useEstate.setState({ servers: servers.map((server) => known.get(JSON.stringify(server)) ?? server) });
      resolve(servers.length > 0);
    };
    engine
      .call("estate.watch", {}, { signal, onUpdate })
      .catch(reportFailure)
      .finally(() => resolve(false));
  });
}
