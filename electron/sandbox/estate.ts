import { createServer } from "node:net";
import type { EstateControls, EstateState, Rehearsal } from "../../shared/contract/sandbox-estate.ts";
import type { InstanceAddresses, SandboxOptions } from "../../shared/contract/sandbox.ts";
import { DEMO_ESTATE, endRehearsals, rehearsals, startEstateDemo } from "./demo/estate.ts";
import { demoPast } from "./demo/past.ts";
import type { Stage } from "./demo/stage.ts";
import { Server } from "./sandbox.ts";
import { listen } from "./server/listener.ts";
import { ReplicationLink } from "./server/replication/link.ts";

type Args<Name extends keyof EstateControls> = Parameters<EstateControls[Name]>[0];

/** Each instance's own options, over those that all share. Only the first takes the port and the socket asked for. */
function membersOf({ estate, ...shared }: SandboxOptions): SandboxOptions[] {
  if (!estate) return [shared.demo === false ? shared : withDemoPast(shared, "jobs")];
  const members = estate === true ? DEMO_ESTATE : estate;
  if (members.length === 0) throw new Error("An estate needs an instance.");
  const later = { port: undefined, unixPath: undefined };
  const logMessages = shared.logMessages ?? (estate === true ? 30_000 : undefined);
  const all: SandboxOptions[] = members.map((member, index) => ({
    ...shared,
    ...(index > 0 && later),
    logMessages,
    demo: false,
    ...member,
  }));
  return estate === true ? all.with(0, withDemoPast(all[0], "settlements", "ny-2")) : all;
}

/** A past that is asked for without episodes gets the demo's. */
function withDemoPast(options: SandboxOptions, queue: string, link?: string): SandboxOptions {
  const past = options.admin?.past;
  if (!past || past.episodes) return options;
  return { ...options, admin: { ...options.admin, past: { ...demoPast(past.spanMs, queue, link), ...past } } };
}

/** The instances of this process, which is most often one, and the links between them. */
export class Estate {
  readonly servers: Server[];
  readonly #links: ReplicationLink[] = [];
  readonly #rehearsed = new Set<Rehearsal>();
  readonly #isDemo: boolean;

  constructor(options: SandboxOptions) {
    this.#isDemo = options.estate === true;
    this.servers = membersOf(options).map((member) => new Server(member));
    for (const { instance } of this.servers) {
      if (this.server(instance.name).instance !== instance)
        throw new Error(`Two instances are named "${instance.name}".`);
      for (const config of instance.options.replication ?? []) {
        const link = new ReplicationLink(config, instance, this.server(config.to).instance);
        const unlogged = config.topics.find((topic) => instance.replicable(topic).length === 0);
        if (unlogged) throw new Error(`${instance.name} cannot replicate "${unlogged}", which it does not log.`);
        instance.replication.links.push(link);
        this.#links.push(link);
      }
    }
  }

  async start(): Promise<InstanceAddresses[]> {
    // Links do not use these ports. They are held so that each configuration names one that is its own.
    for (const { replication } of new Set(this.#links.map(({ destination }) => destination))) {
      replication.port = await listen(
        createServer((socket) => socket.destroy()),
        0,
      );
    }
    if (this.#isDemo) startEstateDemo(this);
    const addresses: InstanceAddresses[] = [];
    for (const server of this.servers) addresses.push(await server.start());
    return addresses;
  }

  /** Without a name, the first. */
  server(name?: string): Server {
    const server = this.servers.find(({ instance }) => name === undefined || instance.name === name);
    if (!server) throw new Error(`The sandbox has no instance named "${name}".`);
    return server;
  }

  stage(name: string): Stage {
    return this.server(name).stage;
  }

  get state(): EstateState {
    return {
      instances: this.servers.map(({ instance: { name, isUp } }) => ({ name, isUp })),
      links: this.#links.map(({ source, config, syncType, isCut, isConnected, lagMs, waiting }) => ({
        from: source.name,
        to: config.to,
        configured: config.syncType,
        syncType,
        isCut,
        isConnected,
        lagMs,
        waiting,
      })),
      rehearsals: [...this.#rehearsed],
    };
  }

  setLink({ from, to, cut, lagMs, syncType }: Args<"setLink">): void {
    const link = this.#links.find(({ source, destination }) => source.name === from && destination.name === to);
    if (!link) throw new Error(`The sandbox has no link from "${from}" to "${to}".`);
    link.isCut = cut ?? link.isCut;
    link.lagMs = lagMs ?? link.lagMs;
    if (syncType) link.setSyncType(syncType);
    link.refresh();
  }

  async setInstance({ name, up }: Args<"setInstance">): Promise<void> {
    const changing = this.server(name).setUp(up);
    for (const link of this.#links) link.refresh();
    await changing;
  }

  async rehearse({ name }: Args<"rehearse">): Promise<void> {
    if (!this.#isDemo) throw new Error("Only the demo estate has rehearsals.");
    await rehearsals[name](this);
    this.#rehearsed.add(name);
  }

  async mend(): Promise<void> {
    for (const { instance } of this.servers) await this.setInstance({ name: instance.name, up: true });
    for (const { source, config } of this.#links) {
      this.setLink({ from: source.name, to: config.to, cut: false, lagMs: 0, syncType: config.syncType });
    }
    if (this.#isDemo) endRehearsals(this);
    this.#rehearsed.clear();
  }
}
