import { join } from "node:path";
import { SandboxProcess } from "../../electron/engine/server/sandbox/sandbox-process.ts";
import type { InstanceAddresses, SandboxOptions } from "../../shared/contract/sandbox.ts";

const script = join(import.meta.dirname, "../../dist/sandbox.cjs");

export type Sandbox = Awaited<ReturnType<typeof startSandbox>>;

/** The built sandbox, by default empty, quick to ack, and keeping all that it receives. */
export async function startSandbox(options: SandboxOptions = {}) {
  const sandbox = await SandboxProcess.start({ demo: false, record: true, persistedAckMs: 20, ...options }, script);
  const { instances } = sandbox.addresses;
  return {
    ...instanceOf(sandbox, instances[0]),
    instances,
    /** One instance of an estate. Stopping it stops them all. */
    instance: (name: string) =>
      instanceOf(
        sandbox,
        instances.find((each) => each.name === name)!,
      ),
  };
}

function instanceOf(sandbox: SandboxProcess, addresses: InstanceAddresses) {
  const control = sandbox.controlOf(addresses.name);
  return {
    ...addresses,
    /** `host:port`, as `-server` takes it. */
    server: `127.0.0.1:${addresses.port}`,
    pid: sandbox.pid,
    uriFor: (messageType: string) => addresses.uri.replace(/json$/, messageType),
    control,
    /** Every command received so far: proof from the server's side. */
    commands: () => control("commands"),
    /** Publishes json: objects are stringified, strings and bytes go as they are. */
    publish: (topic: string, ...bodies: (string | object)[]) =>
      control("publish", {
        topic,
        bodies: bodies.map((body) =>
          typeof body === "string" || body instanceof Uint8Array ? body : JSON.stringify(body),
        ),
      }),
    /** The bodies that a json SOW topic or queue holds. */
    bodies: async (topic: string) => (await control("records", { topic })).map((record) => record.body),
    stop: () => sandbox.stop(),
  };
}
