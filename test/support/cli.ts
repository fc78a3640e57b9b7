import { spawn } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";

export const cliPath = join(import.meta.dirname, "../../dist/cli.cjs");

/** Loading extra certificates would double the start-up time of every run. */
const { NODE_EXTRA_CA_CERTS: _certificates, ...inherited } = process.env;

interface CliOptions {
  /** Standard input. Without it, standard input is closed at once, unless `keepInputOpen` is set. */
  input?: string | Uint8Array;
  keepInputOpen?: boolean;
  env?: Record<string, string>;
}

/** A folder that is removed when the test ends. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "ammeter-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Starts the built command line with a data folder of its own. It is ended with the test. */
export function startCli(args: string[], { input, keepInputOpen, env }: CliOptions = {}) {
  const home = env?.AMMETER_HOME ?? scratchFolder();
  const child = spawn(process.execPath, [cliPath, ...args], { env: { ...inherited, AMMETER_HOME: home, ...env } });
  onTestFinished(() => void child.kill("SIGKILL"));
  const out: Buffer[] = [];
  const errors: Buffer[] = [];
  child.stdout.on("data", (chunk) => out.push(chunk));
  child.stderr.on("data", (chunk) => errors.push(chunk));
  child.stdin.on("error", () => {});
  if (input !== undefined) child.stdin.write(input);
  if (!keepInputOpen) child.stdin.end();
  const stdout = () => Buffer.concat(out).toString();
  const stderr = () => Buffer.concat(errors).toString();
  const exited = new Promise<number | null>((resolve) => child.on("close", resolve)).then((code) => ({
    code,
    stdout: stdout(),
    stderr: stderr(),
    bytes: Buffer.concat(out),
    lines: stdout().split("\n").slice(0, -1),
    home,
  }));
  return { child, stdout, stderr, exited };
}

/** Runs the built command line to its end. */
export function runCli(args: string[], options?: CliOptions) {
  return startCli(args, options).exited;
}

/** Makes the arguments of commands on a topic of a server that may not have started yet. */
export function argumentsFor(target: () => { server: string }) {
  return (command: string, topic: string, ...flags: string[]) => [
    command,
    "-server",
    target().server,
    "-topic",
    topic,
    ...flags,
  ];
}
