import type { configCalls, ConfigSources } from "../../../../shared/contract/config.ts";
import { toFailure } from "../../../../shared/base/errors.ts";
import type { Handlers } from "../../../../shared/contract/rpc.ts";
import type { Engine } from "../../engine.ts";
import { loadInstances } from "../../formats/config/load-instances.ts";
import { checkConfigs } from "./doctor.ts";
import { exampleInputs } from "./example.ts";
import type { ConfigInput } from "../../formats/config/read/load.ts";
import { fateOf } from "./topic-fate.ts";

export function configService({ connections }: Engine): Handlers<typeof configCalls> {
  /** A server that cannot be read becomes a finding, so that the other sources are still checked. */
  const fromServer = async (connectionId: string, signal: AbortSignal): Promise<ConfigInput> => {
    let file = "A closed connection";
    try {
      const connection = connections.get(connectionId);
      file = `${connection.profile.name} (running)`;
      if (connection.link.status === "connecting") await connection.ready(signal);
      const admin = connection.requireAdmin();
      file = `${admin.url}/amps/instance/config.xml`;
      return { file, bytes: await admin.bytes({ kind: "config" }, signal) };
    } catch (error) {
      return { file, failure: toFailure(error) };
    }
  };
  const inputsOf = async (
    { files, connectionIds, example }: ConfigSources,
    signal: AbortSignal,
  ): Promise<ConfigInput[]> => [
    ...(await Promise.all(connectionIds.map((id) => fromServer(id, signal)))),
    ...files.map((file) => ({ file })),
    ...(example ? exampleInputs() : []),
  ];
  return {
    "config.check": async (sources, { signal }) => checkConfigs(await inputsOf(sources, signal)),
    "config.fate": async ({ topic, messageType, ...sources }, { signal }) =>
      fateOf({ name: topic, messageType }, await loadInstances(await inputsOf(sources, signal))),
  };
}
