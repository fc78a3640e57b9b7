import { createReadStream, createWriteStream } from "node:fs";
import { mkdtemp, rm, stat } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { fileError } from "../engine/base/files/text.ts";
import { onInterrupt } from "./terminal.ts";

/**
 * For work that must read its input more than once. `-` and each pipe are copied to a private file, which is removed
 * afterwards. `named` turns the copies' paths in a text back into what was typed.
 */
export async function withPipesSpooled(
  paths: readonly string[],
  work: (files: string[], named: (text: string) => string) => Promise<void>,
): Promise<void> {
  const typedFor = new Map<string, string>();
  const files: string[] = [];
  let folder: string | undefined;
  const cleanUp = async (): Promise<void> => {
    if (folder) await rm(folder, { recursive: true, force: true });
  };
  const named = (text: string): string =>
    [...typedFor].reduce((all, [copy, typed]) => all.replaceAll(copy, () => typed), text);
  try {
    for (const path of paths) {
      const isStdin = path === "-" || path === "/dev/stdin";
      if (!isStdin && !(await stat(path).catch(() => undefined))?.isFIFO()) {
        files.push(path);
        continue;
      }
      onInterrupt(cleanUp);
      folder ??= await mkdtemp(join(tmpdir(), "ammeter-"));
      const copy = join(folder, `${files.length}.input`);
      await pipeline(isStdin ? process.stdin : createReadStream(path), createWriteStream(copy)).catch(
        (error: unknown) => {
          throw fileError("write", copy, error);
        },
      );
      typedFor.set(copy, path);
      files.push(copy);
    }
    await work(files, named).catch((error: unknown) => {
      if (error instanceof Error) error.message = named(error.message);
      throw error;
    });
  } finally {
    await cleanUp();
  }
}
