import { getPriority, setPriority } from "node:os";
import { setTimeout as delay } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import { parentPort, workerData } from "node:worker_threads";
import type { FromEngine, keychainCalls, ToEngine } from "../../shared/contract/desktop.ts";
import { engineCalls } from "../../shared/contract/index.ts";
import { unreachable } from "../../shared/base/errors.ts";
import { RpcClient, RpcServer } from "../../shared/contract/rpc.ts";
import { Engine } from "./engine.ts";
import { createServices } from "./services.ts";

/** Half of the time that the main process allows for shutting down. */
const STOP_JOBS_MS = 1500;
/** A little below normal: where cores are few, the window is drawn first. */
const NICENESS = 5;

// Only on Linux is a priority the thread's own. Elsewhere this would hold back the main process too.
if (process.platform === "linux") setPriority(Math.max(NICENESS, getPriority()));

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

let unfinishedJobs: string[] = [];
engine.jobs.changes.add(() => {
  const titles = engine.jobs.unfinishedJobs;
  if (!isDeepStrictEqual(titles, unfinishedJobs)) post({ type: "unfinished-jobs", titles });
  unfinishedJobs = titles;
});

async function shutDown(): Promise<void> {
  // What follows may outlast the time allowed, so the settings do not wait for it.
  void engine.settings.flush();
  // The jobs go first, while their links are still open, so that each can learn and log how far it got.
  await Promise.race([engine.jobs.stopAll(), delay(STOP_JOBS_MS)]);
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
    case "read-only":
      return engine.connections.makeAllReadOnly();
    case "window-gone":
      return void server.abortAll();
    case "shutdown":
      return void shutDown();
    default:
      return unreachable(message);
  }
});
