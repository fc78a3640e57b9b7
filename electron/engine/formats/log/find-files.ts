import { readdir, stat } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import { fileError } from "../../base/files/text.ts";

export interface FoundFile {
  readonly path: string;
  /** The same under any name. */
  readonly identity: string;
  readonly size: number;
}

/** Says which files some paths stand for: each file, all in each folder, and those that rotation has begun since. */
export class FileFinder {
  /** For each path of a file, the like names that were beside it at first. Those were left out on purpose. */
  readonly #leftOut = new Map<string, Set<string>>();
  #isFirstLook = true;

  constructor(private readonly paths: readonly string[]) {}

  /** A path must be there at the first look. Later it may be missing, as it is in the middle of a rotation. */
  async look(): Promise<FoundFile[]> {
    const folders = new Map<string, Promise<string[]>>();
    const list = (folder: string): Promise<string[]> => {
      if (!folders.has(folder)) folders.set(folder, namesIn(folder));
      return folders.get(folder)!;
    };
    const candidates = new Set<string>();
    for (const path of this.paths) {
      try {
        for (const candidate of await this.#candidatesFor(path, list)) candidates.add(candidate);
      } catch (error) {
        if (this.#isFirstLook) throw error instanceof AmmeterError ? error : fileError("read", path, error);
      }
    }
    this.#isFirstLook = false;
    return (await Promise.all([...candidates].map(identify))).filter((file) => file !== undefined);
  }

  async #candidatesFor(path: string, list: (folder: string) => Promise<string[]>): Promise<string[]> {
    if (!this.#leftOut.has(path)) {
      const stats = await stat(path);
      if (stats.isDirectory()) return (await list(path)).map((name) => join(path, name));
      if (!stats.isFile()) throw new AmmeterError("cannot-read", `Cannot read ${path}: it is not a file or a folder.`);
    }
    const mask = maskOf(basename(path));
    const alike = (await list(dirname(path)).catch(() => [])).filter((name) => maskOf(name) === mask);
    const leftOut = this.#leftOut.get(path) ?? new Set(alike);
    this.#leftOut.set(path, leftOut);
    return [path, ...alike.filter((name) => !leftOut.has(name)).map((name) => join(dirname(path), name))];
  }
}

async function namesIn(folder: string): Promise<string[]> {
  return (await readdir(folder)).filter((name) => !name.startsWith(".")).sort();
}

/** What the names of one target's files share. A date or a count has two digits or more, unlike the 1 of `amps1`. */
function maskOf(name: string): string {
  return name.replace(/\d{2,}/g, "/");
}

async function identify(path: string): Promise<FoundFile | undefined> {
  const stats = await stat(path, { bigint: true }).catch(() => undefined);
  if (!stats?.isFile()) return undefined;
  // Some network file systems number no file.
  return { path, identity: stats.ino === 0n ? path : `${stats.dev}:${stats.ino}`, size: Number(stats.size) };
}
