import { existsSync } from "node:fs";
import { join } from "node:path";
import { messageOf } from "../../../../shared/base/errors.ts";
import type { Watch } from "../../../../shared/contract/watches.ts";
import { WATCHES_FORMAT } from "./formats.ts";
import type { SettingsStore } from "./settings-store.ts";
import { VersionedFile } from "./versioned-file.ts";
import { migrateWatches } from "./watch-migration.ts";

/** The stored watches. Where there is no such file yet, it starts from any that the preferences hold. */
export function openWatchFile(
  home: string,
  settings: SettingsStore,
  onProblem: (message: string) => void,
): VersionedFile<Watch[]> {
  const path = join(home, "watches.json");
  const isNew = !existsSync(path);
  const file = new VersionedFile(path, WATCHES_FORMAT, onProblem);
  if (!isNew) return file;

  const { preferences, workspace } = settings.load();
  const migrated = migrateWatches(preferences.watches, workspace);
  try {
    // At once, since the tabs that they were understood from may be closed at any time.
    if (migrated.length > 0) file.save(migrated);
  } catch (error) {
    onProblem(`${messageOf(error)} Your watches run, but were not saved in their new form.`);
  }
  return file;
}
