import { fileNamePart } from "../../../shared/base/file-name.ts";
import { MAX_VIEW_NAME_CHARS, savedViewSchema, type SavedView } from "../../../shared/contract/saved-views.ts";
import { desktop, engine } from "../../platform/ipc.ts";
import { getPreference, setPreference, usePreference } from "../../platform/preferences.ts";
import { openTab } from "../../platform/workspace.ts";
import { toast } from "../../ui/toast.tsx";

const KEY = "views.saved";
const FILE_FILTERS = [{ name: "Saved views", extensions: ["json"] }];

function readable(stored: readonly unknown[]): SavedView[] {
  const views = stored.flatMap((entry) => savedViewSchema.safeParse(entry).data ?? []);
  return views.sort((a, b) => a.name.localeCompare(b.name));
}

export function useSavedViews(): SavedView[] {
  return readable(usePreference<unknown[]>(KEY, [])[0]);
}

/** Entries that this release cannot read stay as they are. */
function storedWithout(name: string): unknown[] {
  return getPreference<unknown[]>(KEY, []).filter((entry) => savedViewSchema.safeParse(entry).data?.name !== name);
}

/** Replaces the view of that name. */
export function saveView(view: SavedView): void {
  setPreference(KEY, [...storedWithout(view.name), view]);
}

export function forgetView({ name }: SavedView): void {
  setPreference(KEY, storedWithout(name));
}

/** It carries no agreement to subscribe, so it is as safe as any topic that is opened by name. */
export function openSavedView(connectionId: string, { tool, query, arrangement }: SavedView): void {
  openTab({ kind: tool ?? "view", connectionId, params: { ...query, arrangement }, duplicate: true });
}

export async function exportView(view: SavedView): Promise<void> {
  const defaultPath = `${fileNamePart(view.name)}.view.json`;
  const path = await desktop.call("dialog.save", { title: "Export a view", defaultPath, filters: FILE_FILTERS });
  if (!path) return;
  await engine.call("savedView.export", { path, view });
  toast(`Exported "${view.name}" to ${path}.`, "ok");
}

/** A name that is taken gets a number, so that an import never replaces a view. */
export async function importView(): Promise<void> {
  const [path] = await desktop.call("dialog.open", { title: "Import a view", filters: FILE_FILTERS });
  if (!path) return;
  const view = await engine.call("savedView.import", { path });
  const taken = new Set(readable(getPreference(KEY, [])).map((other) => other.name));
  let { name } = view;
  for (let nth = 2; taken.has(name); nth++) {
    const suffix = ` (${nth})`;
    name = view.name.slice(0, MAX_VIEW_NAME_CHARS - suffix.length) + suffix;
  }
  saveView({ ...view, name });
  toast(`Imported "${name}".`, "ok");
}
