import { useEffect } from "react";
import { create } from "zustand";
import type { HealthClient } from "../../../shared/contract/health.ts";
import { openTab } from "../../platform/workspace.ts";

/** By Health tab, the client that it is to show. */
const useWanted = create<Readonly<Record<string, string | undefined>>>(() => ({}));

/** Opens a server's Health at one of its clients. */
export function openClient(connectionId: string, { key }: Pick<HealthClient, "key">): void {
  useWanted.setState({ [openTab({ kind: "health", connectionId })]: key });
}

/** Calls `show` once for each `openClient`, as soon as the tab lists its clients. */
export function useWantedClient(tabId: string, isListed: boolean, show: (key: string) => void): void {
  const key = useWanted((all) => all[tabId]);
  useEffect(() => {
    if (key === undefined || !isListed) return;
    useWanted.setState(({ [tabId]: _shown, ...rest }) => rest, true);
    show(key);
  });
}
