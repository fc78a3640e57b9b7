import { useSyncExternalStore } from "react";
import { getPreference, setPreference, usePreference } from "./preferences.ts";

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
