import type { InstanceAddresses, ReceivedCommand, SandboxOptions } from "../../shared/contract/sandbox.ts";
import { FIELDS } from "../amps/wire/header.ts";
import type { Message as Command } from "../amps/wire/index.ts";
import { AdminServer } from "./admin/admin-server.ts";
import { handleCommand } from "./server/commands.ts";
import { startJobs } from "./demo/jobs.ts";
import { startOrders } from "./demo/orders.ts";
import { startPositions } from "./demo/positions.ts";
import { Stage } from "./demo/stage.ts";
import { startVans } from "./demo/vans.ts";
import { Instance } from "./server/instance.ts";
import { Listener } from "./server/listener.ts";
import type { Link } from "./server/outbox.ts";
import { Session } from "./server/session.ts";

/** One instance of the sandbox: its state, its addresses, its admin interface and its demo. */
export class Server {
  readonly instance: Instance;
  readonly stage: Stage;
  /** The first address, the second, and the Unix socket if there is one. */
  readonly listeners: Listener[];
  readonly admin: AdminServer;
  readonly received: ReceivedCommand[] = [];

  constructor(private readonly options: SandboxOptions) {
    const { port = 0, tls, unixPath } = options;
    const instance = (this.instance = new Instance(options));
    const accept = (link: Link): Session =>
      new Session(instance, link, (session, command) => {
        if (options.record) this.received.push(describe(session, command));
        handleCommand(session, command);
      });
    this.listeners = [new Listener("first", port, tls, accept), new Listener("second", 0, tls, accept)];
    if (unixPath) this.listeners.push(new Listener("unix", unixPath, undefined, accept));
    this.stage = new Stage(instance, (link) => new Session(instance, link, handleCommand));
    this.admin = new AdminServer(instance, this.listeners);
  }

  async start(): Promise<InstanceAddresses> {
    if (this.options.demo !== false)
      for (const start of [startPositions, startVans, startOrders, startJobs]) start(this.stage);
    for (const listener of this.listeners) await listener.up();
    const [first, second, unix] = this.listeners;
    return {
      name: this.instance.name,
      uri: first.uri,
      port: Number(first.where),
      secondUri: second.uri,
      unixUri: unix?.uri,
      logFile: this.instance.serverLog.path,
      adminUrl: await this.admin.start(),
    };
  }

  /** Dies, or comes back with the data that it had. */
  async setUp(isUp: boolean): Promise<void> {
    if (isUp === this.instance.isUp) return;
    this.instance.isUp = isUp;
    if (isUp) {
      this.instance.serverLog.started();
      await Promise.all([...this.listeners.map((listener) => listener.up()), this.admin.up()]);
      return;
    }
    for (const listener of this.listeners) listener.down();
    for (const session of this.instance.sessions) session.drop("shutdown");
    this.admin.down();
  }
}

function describe(session: Session, command: Command): ReceivedCommand {
  const header: Record<string, string> = {};
  for (const { name, keys } of FIELDS) if (command[name] !== undefined) header[keys[0]] = String(command[name]);
  const clientName = command.clientName ?? session.clientName;
  return { clientName, command: command.command, topic: command.topic, header, body: command.data };
}
