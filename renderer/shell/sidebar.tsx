import { useSyncExternalStore, type ReactNode } from "react";
import { ConnectionList } from "../features/connections/connection-list.tsx";
import { useCurrentConnection } from "../platform/connections.ts";
import { getPreference, setPreference, usePreference } from "../platform/preferences.ts";
import { allFeatures } from "../platform/feature.ts";

const narrow = matchMedia("(max-width: 800px)");

/** A narrow or zoomed window has its own choice, and starts without the sidebar. */
function preferenceFor(isNarrow: boolean): [key: string, fallback: boolean] {
  return isNarrow ? ["sidebar.shownWhenNarrow", false] : ["sidebar.shown", true];
}

function onWidthChange(listener: () => void): () => void {
  narrow.addEventListener("change", listener);
  return () => narrow.removeEventListener("change", listener);
}

export function useSidebarShown(): boolean {
  return usePreference(...preferenceFor(useSyncExternalStore(onWidthChange, () => narrow.matches)))[0];
}

export function showSidebar(): void {
  setPreference(preferenceFor(narrow.matches)[0], true);
}

export function toggleSidebar(): void {
  const [key, fallback] = preferenceFor(narrow.matches);
  setPreference(key, !getPreference(key, fallback));
}

export function Sidebar(): ReactNode {
  const connection = useCurrentConnection();
  return (
    <nav className="sidebar fill" aria-label="Sidebar">
      <ConnectionList />
      {connection &&
        allFeatures().map(
          ({ Sidebar: Section }, index) =>
            Section && <Section key={`${connection.id} ${index}`} connection={connection} />,
        )}
    </nav>
  );
}
