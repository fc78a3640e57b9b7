import { homedir } from "node:os";
import { join, resolve } from "node:path";

/** The data folder, the same for the window and the command line. */
export function dataHome(env: NodeJS.ProcessEnv = process.env): string {
  if (env.AMMETER_HOME) return resolve(env.AMMETER_HOME);
  if (process.platform === "win32") return join(env.APPDATA ?? join(homedir(), "AppData", "Roaming"), "Ammeter");
  if (process.platform === "darwin") return join(homedir(), "Library", "Application Support", "Ammeter");
  return join(env.XDG_CONFIG_HOME || join(homedir(), ".config"), "Ammeter");
}
