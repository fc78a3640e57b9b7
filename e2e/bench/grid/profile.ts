import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { ElectronApplication, Page } from "playwright-core";

export type Profiled = <Result>(step: string, run: () => Promise<Result>) => Promise<Result>;

/** Writes a CPU profile of the engine's thread and of the window for each step. Profiling slows both. */
export async function profiler(app: ElectronApplication, page: Page, folder: string): Promise<Profiled> {
  mkdirSync(folder, { recursive: true });
  const window = await page.context().newCDPSession(page);
  const engine = await app.evaluateHandle(async () => {
    const session = new (process.getBuiltinModule("node:inspector").Session)();
    session.connect();
    const sessionId = await new Promise<string>((resolve) => {
      session.once("NodeWorker.attachedToWorker", ({ params }) => resolve(params.sessionId));
      session.post("NodeWorker.enable", { waitForDebuggerOnStart: false });
    });
    return (method: string) =>
      new Promise<string>((resolve) => {
        session.once("NodeWorker.receivedMessageFromWorker", ({ params }) => resolve(params.message));
        session.post("NodeWorker.sendMessageToWorker", { sessionId, message: JSON.stringify({ id: 1, method }) });
      });
  });
  const send = (method: "Profiler.enable" | "Profiler.start" | "Profiler.stop"): Promise<[string, unknown]> =>
    Promise.all([engine.evaluate((post, name) => post(name), method), window.send(method)]);

  await send("Profiler.enable");
  return async (step, run) => {
    await send("Profiler.start");
    const result = await run();
    const [ofEngine, ofWindow] = await send("Profiler.stop");
    writeFileSync(join(folder, `${step}-engine.cpuprofile`), JSON.stringify(JSON.parse(ofEngine).result.profile));
    writeFileSync(
      join(folder, `${step}-window.cpuprofile`),
      JSON.stringify((ofWindow as { profile: unknown }).profile),
    );
    return result;
  };
}
