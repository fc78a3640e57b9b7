// Also bundled into the command line as CommonJS, so nothing here or in its imports may use import.meta.
import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { cacheFolder, fillCache } from "./cache.mjs";
import { CONDA_CARRIER, downloadRelease, unpackFromConda } from "./electron-sources.mjs";
import { exitCodeOf, isRoot } from "./processes.mjs";
import { installSystemPackages, missingForWindow } from "./system-packages.mjs";

const EXECUTABLE =
  { darwin: "Electron.app/Contents/MacOS/Electron", win32: "electron.exe" }[process.platform] ?? "electron";

export function hasDisplay() {
  return process.platform !== "linux" || Boolean(process.env.DISPLAY || process.env.WAYLAND_DISPLAY);
}

/** The folder that holds Electron, fetched if need be. `root` is the built package's folder. */
export async function findElectron(root) {
  const override = process.env.ELECTRON_OVERRIDE_DIST_PATH;
  if (override && existsSync(executableIn(override))) return override;
  if (override) throw new Error(`ELECTRON_OVERRIDE_DIST_PATH is set, but there is no ${executableIn(override)}.`);

  const release = JSON.parse(await readFile(join(root, "dist", "electron-release.json"), "utf8"));
  const sources = [
    { name: "Electron's own download", version: release.version, fill: (scratch) => downloadRelease(release, scratch) },
    { name: "conda-forge", version: CONDA_CARRIER.electronVersion, fill: unpackFromConda },
  ];
  const copies = [
    join(root, "node_modules", "electron", "dist"),
    ...sources.map(({ version }) => electronFolder(version)),
  ];
  const cached = copies.find((folder) => existsSync(executableIn(folder)));
  if (cached) return cached;

  const failures = [];
  for (const { name, version, fill } of sources) {
    console.error(`Fetching Electron ${version} from ${name}...`);
    try {
      return await fillCache(electronFolder(version), fill, EXECUTABLE);
    } catch (error) {
      failures.push(`  ${name}: ${error.message.trim()}`);
    }
  }
  throw new Error(
    `Electron could not be fetched.\n${failures.join("\n")}\n` +
      "Set ELECTRON_MIRROR to a mirror of Electron's releases, or unpack Electron 41 or later yourself and set " +
      "ELECTRON_OVERRIDE_DIST_PATH to its folder. On Linux, installing micromamba is enough.",
  );
}

export function executableIn(folder) {
  return join(folder, EXECUTABLE);
}

/** Starts the app in `root` with these flags. */
export async function spawnApp(root, flags) {
  // Editors built on Electron leave this set in their terminals, and it would make Electron a plain Node.
  const { ELECTRON_RUN_AS_NODE: _runAsNode, ...env } = process.env;
  const start = (electron, ...args) =>
    spawn(electron, [...(isRoot ? ["--no-sandbox"] : []), ...args, ...flags], { stdio: "inherit", env });
  // In the installed desktop app, the command line runs on the app's own Electron.
  if (process.versions.electron) return start(process.execPath);
  const electron = executableIn(await findElectron(root));
  await installSystemPackages(missingForWindow(electron));
  return start(electron, root);
}

/** Runs the app until it closes, and resolves to its exit code. */
export async function openApp(root, flags) {
  return exitCodeOf(await spawnApp(root, flags));
}

function electronFolder(version) {
  return cacheFolder(`electron-${version}`);
}
