import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { isOnPath, isRoot, run } from "./processes.mjs";

/** The Debian packages that this Electron needs and does not have. */
export function missingForWindow(electron) {
  if (process.platform !== "linux") return [];
  const lacksLibraries = spawnSync("ldd", [electron], { encoding: "utf8" }).stdout?.includes("not found");
  return [
    ...(lacksLibraries ? ["libgtk-3-0", "libnss3", "libasound2", "libgbm1"] : []),
    ...(existsSync("/usr/share/fonts") ? [] : ["fonts-dejavu-core"]),
  ];
}

export function missingForVirtualDisplay() {
  return [...(isOnPath("xvfb-run") ? [] : ["xvfb"]), ...(isOnPath("xauth") ? [] : ["xauth"])];
}

/** Installs them as root. Anyone else is told the command. Resolves to whether they are there now. */
export async function installSystemPackages(packages) {
  if (packages.length === 0) return true;
  if (!isRoot || !isOnPath("apt-get")) {
    const command = `sudo apt-get install ${packages.map(nameInThisRelease).join(" ")}`;
    console.error(`Some system packages are missing. On Debian or Ubuntu, run:\n  ${command}`);
    return false;
  }
  console.error(`Installing ${packages.join(", ")}...`);
  const options = {
    env: { ...process.env, DEBIAN_FRONTEND: "noninteractive" },
    stdio: ["ignore", "ignore", "inherit"],
  };
  // One unreachable source fails the update, although the others may hold all that is needed.
  await run("apt-get", ["update", "-qq"], options).catch((error) => console.error(error.message));
  const install = ["install", "-y", "-qq", "--no-install-recommends", "-o", "DPkg::Lock::Timeout=120"];
  await run("apt-get", [...install, ...packages.map(nameInThisRelease)], options);
  return true;
}

/** Debian 13 and Ubuntu 24.04 renamed some libraries for 64-bit time. */
export function nameInThisRelease(name) {
  if (!name.startsWith("lib")) return name;
  const renamed = `${name}t64`;
  // For a name that another package merely mentions, apt-cache succeeds too, but prints nothing.
  const { stdout } = spawnSync("apt-cache", ["show", renamed], { encoding: "utf8" });
  return stdout?.includes("Package:") ? renamed : name;
}
