import { onTestFinished } from "vitest";
import type { EngineCalls } from "../../shared/contract/index.ts";
import { profileSchema, type ProfileInput } from "../../shared/contract/profile.ts";
import type { ArgsOf, UpdateOf } from "../../shared/contract/rpc.ts";
import type { SandboxOptions } from "../../shared/contract/sandbox.ts";
import { bareEngine } from "./bare-engine.ts";
import { startSandbox } from "./sandbox.ts";

export type TestEngine = Awaited<ReturnType<typeof startEngine>>;

/** An engine connected to a sandbox of its own, and reached through the calls that the window makes. */
export async function startEngine(
  options: SandboxOptions,
  { admin = true, ...settings }: Partial<ProfileInput> & { admin?: boolean } = {},
) {
  const sandbox = await startSandbox(options);
  onTestFinished(() => sandbox.stop());
  const { engine, call } = bareEngine();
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
      call(name, args, { signal: controller.signal, onUpdate }).catch(reject);
    });
  }

  return {
    home: engine.home,
    sandbox,
    engine,
    connection,
    connectionId: connection.id,
    call,
    watch,
    rows: (tableId: string) => {
      const snapshot = engine.tables.table(tableId).shown.snapshot();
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
