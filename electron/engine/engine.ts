import type { Limits } from "../../shared/limits.ts";
import { Connections } from "./connections/connections.ts";
import { SandboxHost } from "./connections/sandbox-host.ts";
import { Log } from "./log.ts";
import { ProfileStore } from "./settings/profile-store.ts";
import { SecretStore, type Keychain } from "./settings/secret-store.ts";
import { SettingsStore } from "./settings/settings-store.ts";
import { Tables } from "./table/tables.ts";
import { Recorders } from "./trace/recorders.ts";
import type { View } from "./views/view.ts";
import { WriteGate } from "./writes/gate.ts";

export interface EngineOptions {
  /** The data folder. */
  readonly home: string;
  /** Makes every connection read-only, whatever its profile says. */
  readonly readOnly?: boolean;
  readonly keychain?: Keychain;
}

/** What the services of one window share. */
export class Engine {
  readonly home: string;
  readonly log: Log;
  /** Files that could not be read at the start, until the window has been told. */
  readonly problems: string[] = [];
  readonly settings: SettingsStore;
  readonly limits: Limits;
  readonly profiles: ProfileStore;
  readonly secrets: SecretStore;
  readonly sandbox = new SandboxHost();
  readonly recorders: Recorders;
  readonly connections: Connections;
  readonly tables: Tables;
  /** By the id of their tab. */
  readonly views = new Map<string, View>();
  readonly gate: WriteGate;

  constructor({ home, readOnly = false, keychain }: EngineOptions) {
    const onProblem = (message: string): void => void this.problems.push(message);
    this.home = home;
    this.log = new Log(home);
    this.settings = new SettingsStore(home, onProblem);
    this.limits = this.settings.limits;
    this.profiles = new ProfileStore(home, onProblem);
    this.secrets = new SecretStore(keychain);
    this.recorders = new Recorders(this.limits);
    this.connections = new Connections(this, readOnly);
    this.tables = new Tables(this.limits);
    this.gate = new WriteGate(home);
  }

  async close(): Promise<void> {
    await Promise.all(this.connections.all().map((connection) => connection.close()));
    await Promise.all([this.recorders.closeAll(), this.sandbox.stop()]);
  }
}
