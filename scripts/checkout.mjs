import { existsSync, lstatSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { run } from "./processes.mjs";

export const root = join(import.meta.dirname, "..");

export function readJson(...path) {
  return JSON.parse(readFileSync(join(root, ...path), "utf8"));
}

/** Runs the npm that runs this script. On Windows, npm itself is a batch file that only a shell can start. */
export function npm(args, options) {
  const script = process.env.npm_execpath;
  if (script?.endsWith("npm-cli.js")) return run(process.execPath, [script, ...args], { cwd: root, ...options });
  return run("npm", args, { cwd: root, shell: process.platform === "win32", ...options });
}

/** Installs the locked dependencies, unless they are all there already. */
export async function installDependencies() {
  const { packages } = readJson("package-lock.json");
  const wanted = Object.keys(readJson("package.json").devDependencies).filter((name) => {
    const folder = `node_modules/${name}`;
    const installed = existsSync(join(root, folder, "package.json")) && readJson(folder, "package.json").version;
    return installed !== packages[folder]?.version;
  });
  if (wanted.length === 0) return;
  if (lstatSync(join(root, "node_modules"), { throwIfNoEntry: false })?.isSymbolicLink()) {
    throw new Error(`node_modules is a link, so it is left alone, but it lacks the locked ${wanted.join(", ")}.`);
  }
  console.error("Installing dependencies...");
  await npm(["ci", "--include=dev", "--ignore-scripts", "--no-audit", "--no-fund", "--loglevel=error"]);
}
