import { parentPort, workerData } from "node:worker_threads";
import type { FromEngine, keychainCalls, ToEngine } from "../../shared/contract/desktop.ts";
import { engineCalls } from "../../shared/contract/index.ts";
import { unreachable } from "../../shared/base/errors.ts";
import { RpcClient, RpcServer } from "../../shared/contract/rpc.ts";
import { Engine } from "./engine.ts";
import { createServices } from "./services.ts";

const post = (message: FromEngine): void => parentPort?.postMessage(message);
const { home, readOnly } = workerData as { home: string; readOnly: boolean };
const keychain = new RpcClient<typeof keychainCalls>((request) => post({ type: "keychain", request }));
const engine = new Engine({ home, readOnly, keychain });
const server = new RpcServer(
  engineCalls,
  createServices(engine),
  (reply) => post({ type: "reply", reply }),
  (name, error) => engine.log.error(name, error),
);

// A forgotten promise has harmed no state, so it is not worth every open link. A thrown error still ends the thread.
process.on("unhandledRejection", (error) => engine.log.error("unhandled rejection", error));

async function shutDown(): Promise<void> {
  await server.abortAll();
  await engine.close();
  process.exit(0);
}

parentPort?.on("message", (message: ToEngine) => {
  switch (message.type) {
    case "request":
      return server.receive(message.request);
    case "keychain":
      return keychain.receive(message.reply);
    case "window-gone":
      return void server.abortAll();
    case "shutdown":
      return void shutDown();
    default:
      return unreachable(message);
  }
});
