import { onTestFinished } from "vitest";
import { Engine, type EngineOptions } from "../../electron/engine/engine.ts";
import { createServices } from "../../electron/engine/services.ts";
import { engineCalls, type EngineCalls } from "../../shared/contract/index.ts";
import type { ProfileInput, Secrets } from "../../shared/contract/profile.ts";
import { RpcClient, RpcServer } from "../../shared/contract/rpc.ts";
import { scratchFolder } from "./scratch-folder.ts";

/** The whole engine in this process, called the way the window calls it, until the test ends. */
export function bareEngine(options: Partial<EngineOptions> = {}) {
  const engine = new Engine({ ...options, home: options.home ?? scratchFolder() });
  const client = new RpcClient<EngineCalls>((request) => server.receive(structuredClone(request)));
  const server = new RpcServer(engineCalls, createServices(engine), (reply) => client.receive(structuredClone(reply)));
  const { call } = client;
  let nextId = 0;
  onTestFinished(async () => {
    await server.abortAll();
    await engine.close();
  });

  /** Keeps a call open, and gathers its updates. */
  const watch = (name, args) => {
    const controller = new AbortController();
    const updates = [];
    call(name, args, { signal: controller.signal, onUpdate: (update) => updates.push(update) }).catch(() => {});
    return { updates, latest: () => updates.at(-1), close: () => controller.abort() };
  };

  /** Saves a profile for these URIs and opens it. */
  const connect = async (
    uris: string | string[],
    fields: Partial<ProfileInput> & { adminUrl?: string } = {},
    secrets?: Secrets,
  ) => {
    const id = `connection-${nextId++}`;
    const addresses = [uris].flat().map((uri) => ({ uri, adminUrl: fields.adminUrl }));
    const profile = await call("profile.save", { profile: { id, name: "", addresses, ...fields }, secrets });
    return { id, profile, ...watch("connection.open", { id, profileId: profile.id, readOnly: false }) };
  };
  return { engine, call, watch, connect };
}
