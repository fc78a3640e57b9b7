import { randomBytes } from "node:crypto";
import { createWriteStream, mkdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { open, rename, rm } from "node:fs/promises";
import { dirname } from "node:path";
import { pipeline } from "node:stream/promises";
import { setTimeout as delay } from "node:timers/promises";
import { throwIfCancelled } from "../slices.ts";
import { fileError } from "./text.ts";

/** On Windows a virus scanner or an indexer holds a file for a moment, and a rename over it fails meanwhile. */
const RENAME_WAITS_MS = [10, 20, 40, 80, 160];
const HELD_OPEN = ["EPERM", "EACCES", "EBUSY"];

/**
 * The one way to replace a file. `fill` writes the new contents to `temporary`, which takes the file's place only once
 * it is whole and on the disk. So after a failure, a Stop or a crash, the file is either the old one or the new.
 */
export async function replaceFile<Result>(
  path: string,
  fill: (temporary: string) => Promise<Result>,
  signal?: AbortSignal,
): Promise<Result> {
  const temporary = temporaryFor(path);
  try {
    const result = await fill(temporary);
    const file = await open(temporary, "r+");
    await file.datasync().finally(() => file.close());
    throwIfCancelled(signal);
    await renameOver(temporary, path);
    return result;
  } catch (error) {
    await rm(temporary, { force: true }).catch(() => undefined);
    throwIfCancelled(signal);
    throw namingFile(error, path);
  }
}

/** `replaceFile` for contents that come as a stream. Only its owner can read the file. */
export function writeWhole(
  path: string,
  chunks: Iterable<Uint8Array> | AsyncIterable<Uint8Array>,
  signal?: AbortSignal,
): Promise<void> {
  const fill = (temporary: string): Promise<void> =>
    pipeline(chunks, createWriteStream(temporary, { mode: 0o600 }), { signal });
  return replaceFile(path, fill, signal);
}

/** For a small file of our own that must be on the disk before the caller goes on. It makes the folder too. */
export function writeWholeSync(path: string, data: string | Uint8Array): void {
  const temporary = temporaryFor(path);
  try {
    mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
    try {
      writeFileSync(temporary, data, { mode: 0o600, flush: true });
      renameOverSync(temporary, path);
    } finally {
      rmSync(temporary, { force: true });
    }
  } catch (error) {
    throw namingFile(error, path);
  }
}

function temporaryFor(path: string): string {
  return `${path}.${randomBytes(4).toString("hex")}.tmp`;
}

/** The system's own message would name the temporary file, which means nothing to the operator. */
function namingFile(error: unknown, path: string): unknown {
  return (error as NodeJS.ErrnoException | undefined)?.syscall ? fileError("write", path, error) : error;
}

function isHeldOpen(error: unknown): boolean {
  return process.platform === "win32" && HELD_OPEN.includes((error as NodeJS.ErrnoException).code ?? "");
}

/** The last step of `replaceFile`, for new contents that are already whole and on the disk under another name. */
export async function renameOver(from: string, to: string): Promise<void> {
  for (const waitMs of RENAME_WAITS_MS) {
    try {
      return await rename(from, to);
    } catch (error) {
      if (!isHeldOpen(error)) throw error;
      await delay(waitMs);
    }
  }
  await rename(from, to);
}

function renameOverSync(from: string, to: string): void {
  for (const waitMs of RENAME_WAITS_MS) {
    try {
      return renameSync(from, to);
    } catch (error) {
      if (!isHeldOpen(error)) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, waitMs);
    }
  }
  renameSync(from, to);
}
