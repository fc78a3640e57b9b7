import { join } from "node:path";
import type { Limits } from "../../shared/base/limits.ts";
import { Connections } from "./server/connection/connections.ts";
import { SandboxHost } from "./server/sandbox/sandbox-host.ts";
import { Jobs } from "./base/jobs/jobs.ts";
import { Log } from "./base/log.ts";
import { WatchHistory } from "./base/watch-history.ts";
import type { ReadableTrace } from "./base/open-traces.ts";
import { ProfileStore } from "./server/profiles/profile-store.ts";
import { SecretStore, type Keychain } from "./server/profiles/secret-store.ts";
import { OpenLogs } from "./formats/log/open-logs.ts";
import { SettingsStore } from "./formats/settings/settings-store.ts";
import { Tables } from "./table/tables.ts";
import { Recorders } from "./server/recording/recorders.ts";
import { Stores } from "./server/stores/stores.ts";
import { WriteGate } from "./server/writer/gate.ts";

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
  readonly sandbox: SandboxHost;
  readonly sandboxEstate: SandboxHost;
  readonly recorders: Recorders;
  readonly connections: Connections;
  readonly tables: Tables;
  readonly serverLogs: OpenLogs;
  readonly gate: WriteGate;
  readonly stores: Stores = new Stores(this);
  readonly openTraces = new Set<ReadableTrace>();
  readonly jobs = new Jobs();
  readonly watchHistory = new WatchHistory();

  constructor({ home, readOnly = false, keychain }: EngineOptions) {
    const onProblem = (message: string): void => void this.problems.push(message);
    this.home = home;
    this.log = new Log(home);
    this.settings = new SettingsStore(home, onProblem);
    this.limits = this.settings.limits;
    this.profiles = new ProfileStore(home, onProblem);
    this.secrets = new SecretStore(keychain);
    const logFolder = join(home, "sandbox-logs");
    this.sandbox = new SandboxHost({ logFolder });
    this.sandboxEstate = new SandboxHost({ logFolder, estate: true });
    this.recorders = new Recorders(this.limits);
    this.connections = new Connections(this, readOnly);
    this.tables = new Tables(this.limits);
    this.serverLogs = new OpenLogs(home);
    this.gate = new WriteGate(home);
  }

  async close(): Promise<void> {
    await this.jobs.stopAll();
    await Promise.all(this.connections.all().map((connection) => connection.close()));
    await Promise.all([
      this.recorders.closeAll(),
      this.sandbox.stop(),
      this.sandboxEstate.stop(),
      this.settings.flush(),
    ]);
  }
}
