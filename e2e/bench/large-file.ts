import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { setTimeout as delay } from "node:timers/promises";
import type { App } from "../support/app.ts";
import { appBytes } from "./support.ts";

const SAMPLE_MS = 500;

/** The most that `read` gives while `work` runs. */
async function peakDuring(work: Promise<unknown>, read: () => Promise<number> | number): Promise<number> {
  let peak = 0;
  const done = work.then(() => true);
  do peak = Math.max(peak, await read());
  while (!(await Promise.race([done, delay(SAMPLE_MS, false)])));
  return Math.max(peak, await read());
}

export async function timed<Result>(work: () => Promise<Result>): Promise<[Result, number]> {
  const start = performance.now();
  return [await work(), performance.now() - start];
}

export function shows(app: App, selector: string, text: string): Promise<unknown> {
  return app.page.waitForFunction(
    ([where, what]) => [...document.querySelectorAll(where)].some((each) => each.textContent.includes(what)),
    [selector, text],
    { polling: 20, timeout: 300_000 },
  );
}

/** From the command that opens a file until a cell shows `firstText`, and until the status line shows `lastStatus`. */
export async function measureOpening(app: App, command: string, path: string, firstText: string, lastStatus: string) {
  const emptyBytes = await appBytes(app.electron);
  await app.pickFiles(path);
  await app.page.getByRole("button", { name: "Command palette" }).click();
  await app.page.getByRole("combobox", { name: "Command" }).fill(command);
  const start = performance.now();
  await app.page.keyboard.press("Enter");
  await shows(app, "[role=gridcell]", firstText);
  const firstMs = performance.now() - start;
  const indexed = shows(app, ".status-line", lastStatus).then(() => performance.now() - start);
  const addedBytes = (await peakDuring(indexed, () => appBytes(app.electron))) - emptyBytes;
  return { firstMs, allMs: await indexed, addedBytes };
}

/** Another program's time to its first output and to its end, and its peak memory. */
export async function measureProgram(program: string, args: string[], env = process.env) {
  const start = performance.now();
  const child = spawn(program, args, { env, stdio: ["ignore", "pipe", "ignore"] });
  let firstMs = NaN;
  child.stdout.resume().once("data", () => (firstMs = performance.now() - start));
  const ended = once(child, "close").then(([code]) => {
    if (code !== 0) throw new Error(`${program} exited with ${code}.`);
    return performance.now() - start;
  });
  const residentBytes = (): number => {
    if (child.exitCode !== null || process.platform !== "linux") return 0;
    return Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, "utf8"))?.[1] ?? 0) * 1024;
  };
  const addedBytes = await peakDuring(ended, residentBytes);
  return { firstMs, allMs: await ended, addedBytes };
}
