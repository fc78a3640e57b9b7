import { desktop } from "../../platform/ipc.ts";
import { openTab } from "../../platform/workspace.ts";

export const STORE_TAB = "store";
export const OUTBOX_TAB = "outbox";
export const RESUME_POINTS_TAB = "resume-points";

export const NEEDS_CONNECTION = "Connect to the store's server, and open the file again.";

/** Replaying from the store and changing it need a connection, whose read-only and production settings then apply. */
export function openStore(path: string, connectionId: string | undefined): void {
  openTab({ kind: STORE_TAB, connectionId, params: { path } });
}

export async function pickAndOpenStore(connectionId: string | undefined): Promise<void> {
  const [path] = await desktop.call("dialog.open", { title: "Open a store file" });
  if (path) openStore(path, connectionId);
}

export function storeName(path: string): string {
  return path.replace(/^.*[\\/]|\.bookmarks$/g, "");
}
