import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

export const isRoot = process.getuid?.() === 0;

export function isOnPath(program) {
  return (process.env.PATH ?? "").split(delimiter).some((folder) => existsSync(join(folder, program)));
}

/** Resolves to the child's exit code. While it runs, a request to stop this process goes to the child. */
export function exitCodeOf(child) {
  const signals = ["SIGINT", "SIGTERM"];
  const forward = (signal) => child.kill(signal);
  for (const signal of signals) process.on(signal, forward);
  return new Promise((resolve, reject) => {
    child.once("error", reject);
    child.once("exit", (code) => resolve(code ?? 1));
  }).finally(() => signals.forEach((signal) => process.off(signal, forward)));
}

export async function run(program, args, options) {
  const code = await exitCodeOf(spawn(program, args, { stdio: "inherit", ...options }));
  if (code !== 0) throw new Error(`"${[program, ...args].join(" ")}" failed with exit code ${code}.`);
}

/** Runs a script's body, and reports a failure as a message rather than a stack. */
export async function main(body) {
  try {
    process.exitCode = (await body()) ?? 0;
  } catch (error) {
    console.error(error.message);
    process.exitCode = 1;
  }
}
