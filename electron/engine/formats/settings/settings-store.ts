import { join } from "node:path";
import { settingsSchema, type Settings, type StoredState } from "../../../../shared/contract/settings.ts";
import { DEFAULT_LIMITS, type Limits } from "../../../../shared/base/limits.ts";
import { isTimeZone } from "../../../../shared/base/time.ts";
import { VersionedFile } from "./versioned-file.ts";
import { PREFERENCES_FORMAT, SETTINGS_FORMAT, WORKSPACE_FORMAT } from "./formats.ts";
import type { Workspace } from "../../../../shared/contract/workspace.ts";

/** What the operator chose, other than profiles. */
export class SettingsStore {
  /** One object for the engine's whole life, so that whoever holds it sees changes. */
  readonly limits: Limits = { ...DEFAULT_LIMITS };
  readonly #settings: VersionedFile<Settings>;
  readonly #workspace: VersionedFile<Workspace>;
  readonly #preferences: VersionedFile<Record<string, unknown>>;

  constructor(home: string, onProblem: (message: string) => void) {
    this.#settings = new VersionedFile(join(home, "settings.json"), SETTINGS_FORMAT, onProblem);
    this.#workspace = new VersionedFile(join(home, "workspace.json"), WORKSPACE_FORMAT, onProblem);
    this.#preferences = new VersionedFile(join(home, "preferences.json"), PREFERENCES_FORMAT, onProblem);
    Object.assign(this.limits, this.settings.limits);
  }

  get settings(): Settings {
    const settings = this.#settings.data ?? settingsSchema.parse({});
    return isTimeZone(settings.timeZone) ? settings : { ...settings, timeZone: "UTC" };
  }

  load(): Omit<StoredState, "problems"> {
    return { settings: this.settings, workspace: this.#workspace.data, preferences: this.#preferences.data ?? {} };
  }

  saveSettings(settings: Settings): Promise<void> {
    Object.assign(this.limits, DEFAULT_LIMITS, settings.limits);
    return this.#settings.saveSoon(settings);
  }

  saveWorkspace(workspace: Workspace): Promise<void> {
    return this.#workspace.saveSoon(workspace);
  }

  savePreference(key: string, value: unknown): Promise<void> {
    return this.#preferences.saveSoon({ ...this.#preferences.data, [key]: value });
  }

  /** Puts on the disk whatever is still waiting to be written. */
  async flush(): Promise<void> {
    await Promise.all([this.#settings.flush(), this.#workspace.flush(), this.#preferences.flush()]);
  }
}
