import { join } from "node:path";
import { Engine } from "../../electron/engine/engine.ts";
import { createServices } from "../../electron/engine/services.ts";
import type { ConnectionInfo } from "../../shared/contract/connections.ts";
import { engineCalls, type EngineCalls } from "../../shared/contract/index.ts";
import { RpcClient, RpcServer } from "../../shared/contract/rpc.ts";
import { clock } from "./machine/clock.ts";
import { disk } from "./machine/disk.ts";
import { network } from "./machine/network.ts";
import type { World } from "./world.ts";

export const CONNECTION = "connection";
export const PROFILE = "profile";
/** What the main process allows an engine for shutting down. */
const QUIT_MS = 3000;

/** A call that is kept open, as a tab keeps one. */
export interface Watch<Update> {
  latest?: Update;
  /** Resolves to the first update that passes the test, be it the latest. Rejects if the call ends first. */
  until(test: (update: Update) => unknown): Promise<Update>;
  close(): void;
}

/** The person at the window. They know the engine only through its contract. */
export class Operator {
  readonly home: string;
  /** Only for what a command does and the contract has no call for. */
  engine!: Engine;
  call!: RpcClient<EngineCalls>["call"];
  /** What is open on the screen, by name. It is lost with the engine. */
  tabs: Record<string, Watch<unknown>> = {};
  /** The actions under way. Each lane has one at a time, so that a deed can be put down to it. */
  lanes = new Map<string, Promise<unknown>>();
  /** From the moment at which it was turned on and what had been sent before had arrived. */
  isReadOnly = false;
  /** The main process remembers this for the next engine. */
  isAllReadOnly = false;
  #quit = async (): Promise<void> => {};
  #names = 0;

  constructor(
    private readonly world: World,
    readonly folder: string,
  ) {
    this.home = join(folder, "home");
  }

  get info(): ConnectionInfo | undefined {
    return this.tabs.connection?.latest;
  }

  /** The link on which a question is asked now. */
  get link() {
    return { connectionId: CONNECTION, generation: this.info?.generation ?? 0 };
  }

  newName(): string {
    return `n${++this.#names}`;
  }

  async start(): Promise<void> {
    const engine = new Engine({ home: this.home, readOnly: this.isAllReadOnly });
    const { tabs } = this;
    // A step that slept through a kill still has this engine's `call`, and must not wake it.
    const client = new RpcClient<EngineCalls>((request) => {
      if (this.tabs === tabs) server.receive(structuredClone(request));
    });
    const server = new RpcServer(engineCalls, createServices(engine), (reply) =>
      client.receive(structuredClone(reply)),
    );
    this.engine = engine;
    this.call = client.call;
    this.#quit = async () => {
      await clock.within(QUIT_MS / 2, engine.jobs.stopAll());
      await server.abortAll();
      await engine.close();
    };
    if (this.#names === 0) await this.#saveProfile();
    this.tabs.connection = this.watch("connection.open", { id: CONNECTION, profileId: PROFILE, readOnly: false });
    this.tabs.jobs = this.watch("jobs.list", {});
  }

  async quit(): Promise<void> {
    await clock.within(QUIT_MS, this.#quit());
    await this.kill();
  }

  /** Nothing of the engine runs again: it has no timer, socket or file left to wake it. */
  async kill(): Promise<void> {
    await clock.sleep(0);
    clock.dropEngineTimers();
    network.killEngineSockets();
    disk.closeAll();
    this.tabs = {};
    this.lanes = new Map();
  }

  watch(name, args): Watch<never> {
    const controller = new AbortController();
    const waiting = new Set<() => void>();
    const onUpdate = (update): void => {
      watch.latest = update;
      for (const look of waiting) look();
    };
    const watch = {
      latest: undefined,
      close: () => controller.abort(),
      until: (test) =>
        new Promise((resolve, reject) => {
          const look = () => watch.latest && test(watch.latest) && waiting.delete(look) && resolve(watch.latest);
          waiting.add(look);
          look();
          ended.catch(reject);
        }),
    };
    const ended = this.call(name, args, { signal: controller.signal, onUpdate });
    ended.catch(() => {});
    return watch;
  }

  closeTab(name: string): void {
    this.tabs[name]?.close();
    delete this.tabs[name];
  }

  /** Opens a grid on a table. */
  grid(tableId: string) {
    const viewportId = this.newName();
    const keys = () => this.call("table.keys", { viewportId, first: 0, count: 1000 });
    const bodies = async () =>
      (await this.call("table.bodies", { viewportId, keys: await keys() })).map(({ text }) => text);
    return Object.assign(this.watch("table.open", { tableId, viewportId }), { viewportId, tableId, keys, bodies });
  }

  /** The rows of a table as they are now. */
  async read(tableId: string): Promise<{ keys: string[]; bodies: string[] }> {
    const grid = this.grid(tableId);
    return Promise.all([grid.keys(), grid.bodies()])
      .then(([keys, bodies]) => ({ keys, bodies }))
      .finally(grid.close);
  }

  async stopJobs(): Promise<number> {
    const running = (this.tabs.jobs?.latest ?? []).filter(({ phase }) => phase.state === "running");
    for (const { id } of running) await this.call("job.stop", { jobId: id });
    return running.length;
  }

  async #saveProfile(): Promise<void> {
    const { sites, setup } = this.world;
    const addresses = sites.map(({ profileAddress }) =>
      setup.hasAdminUrl ? profileAddress : { uri: profileAddress.uri },
    );
    await this.call("profile.save", { profile: { id: PROFILE, name: this.newName(), addresses } });
  }
}
