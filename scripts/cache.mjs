// Also bundled into the command line as CommonJS, so nothing here may use import.meta.
import { existsSync } from "node:fs";
import { mkdir, mkdtemp, rename, rm } from "node:fs/promises";
import { homedir } from "node:os";
import { dirname, join } from "node:path";

export function cacheFolder(name) {
  const { XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  const usual = process.platform === "darwin" ? join(homedir(), "Library", "Caches") : join(homedir(), ".cache");
  return join(XDG_CACHE_HOME || LOCALAPPDATA || usual, "ammeter", `${name}-${process.arch}`);
}

/** A copy appears in the cache whole or not at all, even with two of these at work. A whole one has the file `proof`. */
export async function fillCache(folder, fill, proof) {
  await mkdir(dirname(folder), { recursive: true });
  const scratch = await mkdtemp(`${folder}-partial-`);
  try {
    await rename(await fill(scratch), folder);
  } catch (error) {
    if (!existsSync(join(folder, proof))) throw error;
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
  return folder;
}
