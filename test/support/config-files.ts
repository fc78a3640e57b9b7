import { cpSync, mkdirSync, mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";

const FIXTURES = join(import.meta.dirname, "../fixtures/config");

export type Edit = readonly [from: string | RegExp, to: string];

/** A fixture with edits. An edit that changes nothing is a mistake in the test. */
export function edited(name: "east" | "west", ...edits: Edit[]): string {
  return edits.reduce(
    (text, [from, to]) => {
      const changed = text.replace(from, to);
      if (changed === text) throw new Error(`${from} is not in ${name}.xml`);
      return changed;
    },
    readFileSync(join(FIXTURES, `${name}.xml`), "utf8"),
  );
}

/** Writes files into a new folder under `parent`, beside the fixtures' shared include, and gives their paths. */
export function writeConfigs(parent: string, files: Record<string, string | Uint8Array>): string[] {
  const folder = mkdtempSync(join(parent, "config-"));
  cpSync(join(FIXTURES, "common"), join(folder, "common"), { recursive: true });
  return Object.entries(files).map(([name, content]) => {
    const path = join(folder, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, content);
    return path;
  });
}
