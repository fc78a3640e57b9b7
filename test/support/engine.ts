import { onTestFinished } from "vitest";
import { Engine } from "../../electron/engine/engine.ts";
import { createServices } from "../../electron/engine/services.ts";
import { engineCalls, type EngineCalls } from "../../shared/contract/index.ts";
import { profileSchema, type ProfileInput } from "../../shared/profile.ts";
import { RpcClient, RpcServer, type ArgsOf, type UpdateOf } from "../../shared/rpc.ts";
import type { SandboxOptions } from "../../shared/sandbox.ts";
import { startSandbox } from "./sandbox.ts";
import { scratchFolder } from "./scratch-folder.ts";

export type TestEngine = Awaited<ReturnType<typeof startEngine>>;

/** An engine connected to a sandbox of its own, and reached through the calls that the window makes. */
export async function startEngine(
  options: SandboxOptions,
  { admin = true, ...settings }: Partial<ProfileInput> & { admin?: boolean } = {},
) {
  const home = scratchFolder();
  const sandbox = await startSandbox(options);
  const engine = new Engine({ home });
  const window = new RpcClient<EngineCalls>((request) => server.receive(structuredClone(request)));
  const server = new RpcServer(engineCalls, createServices(engine), (reply) => window.receive(structuredClone(reply)));
  onTestFinished(async () => {
    await server.abortAll();
    await engine.close();
    await sandbox.stop();
  });
  const addresses = [sandbox.uri, sandbox.secondUri].map((uri) => ({ uri, adminUrl: admin ? sandbox.adminUrl : "" }));
  engine.profiles.put(profileSchema.parse({ id: "test", name: "Test", addresses, ...settings }));
  await watch(
    "connection.open",
    { id: "connection", profileId: "test", readOnly: false },
    ({ link }) => link.status === "connected",
  );
  const connection = engine.connections.get("connection");

  /** Keeps a call open. Resolves at its first update that is `ready`, or rejects with its failure. */
  function watch<Name extends keyof EngineCalls>(
    name: Name,
    args: ArgsOf<EngineCalls[Name]>,
    ready = (_value: UpdateOf<EngineCalls[Name]>) => true,
  ) {
    const controller = new AbortController();
    const watched = { value: undefined as UpdateOf<EngineCalls[Name]>, close: () => controller.abort() };
    return new Promise<typeof watched>((resolve, reject) => {
      const onUpdate = (value) => ready((watched.value = value)) && resolve(watched);
      window.call(name, args, { signal: controller.signal, onUpdate }).catch(reject);
    });
  }

  return {
    home,
    sandbox,
    engine,
    connection,
    connectionId: connection.id,
    call: window.call,
    watch,
    rows: (tableId: string) => {
      const snapshot = engine.tables.table(tableId).snapshot();
      const rows = [...snapshot].map((row) => ({ ...row, text: Buffer.from(row.body).toString() }));
      snapshot.release();
      return rows;
    },
    /** The commands of these kinds that the server has received. */
    received: async (...kinds: string[]) => (await sandbox.commands()).filter(({ command }) => kinds.includes(command)),
    logged: async () => (await engine.gate.log.read()).actions,
    /** Takes the first address down, and resolves once the connection is on the second. */
    failOver: async () => {
      const { generation } = connection;
      const moved = new Promise<void>((resolve) =>
        connection.changes.add(() => connection.generation > generation && resolve()),
      );
      await sandbox.control("setAddress", { address: "first", up: false });
      await moved;
    },
  };
}
