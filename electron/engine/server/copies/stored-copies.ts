import { lstat, open, readdir, rm } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import type { CopyList, StoredCopy } from "../../../../shared/contract/copies.ts";
import { lockOwner } from "../../../amps/stores/file-lock.ts";
import { fileError } from "../../base/files/text.ts";
import { mapPipelined } from "../../base/pipelined.ts";
import { parseHeader } from "../../formats/input/saved-messages.ts";
import { parseJournalHeader } from "../../formats/repair/journal.ts";
import { COPY_FOLDERS, copiesRoot, isBeingWritten, type CopyPlace } from "./safety-copy.ts";

const COPY_NAME = /^\d{8}T\d{9}Z-[\w.-]+-[0-9a-f]{4}\.jsonl$/;
const MAX_HEADER_BYTES = 64 * 1024;
const FILES_AT_ONCE = 16;
const DAY_MS = 86_400_000;

/** A copy is a plain file in one of our folders, with a name and a header of ours. Nothing else is ever listed. */
export async function listCopies(
  roots: readonly string[],
  folderNames: readonly string[] = Object.values(COPY_FOLDERS),
): Promise<CopyList> {
  const folders = roots.flatMap((root) => folderNames.map((name) => resolve(root, name)));
  const paths: string[] = [];
  const problems: string[] = [];
  for (const folder of new Set(folders)) {
    try {
      for (const name of await readdir(folder)) if (COPY_NAME.test(name)) paths.push(join(folder, name));
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "ENOENT") problems.push(fileError("read", folder, error).message);
    }
  }
  const copies = await mapPipelined(paths, FILES_AT_ONCE, (path) => readCopy(path).catch(() => undefined));
  return { copies: copies.filter((copy) => copy !== undefined).sort((a, b) => b.timeMs - a.timeMs), problems };
}

/** Resolves to how many it removed. */
export async function removeCopies(copies: readonly StoredCopy[]): Promise<number> {
  const closed = copies.filter(({ path }) => !isInUse(path));
  for (const { path } of closed) {
    await rm(path, { force: true }).catch((error: unknown) => {
      throw fileError("write", path, error);
    });
  }
  return closed.length;
}

/** Removes the copies that this profile made and has kept for long enough. Profiles may share a folder. */
export async function pruneCopies(place: CopyPlace): Promise<number> {
  const { id, copies: { keepDays } = {} } = place.profile;
  if (keepDays === undefined) return 0;
  const { copies } = await listCopies([place.home, copiesRoot(place)]);
  const oldestKeptMs = Date.now() - keepDays * DAY_MS;
  return removeCopies(copies.filter(({ profileId, timeMs }) => profileId === id && timeMs < oldestKeptMs));
}

async function readCopy(path: string): Promise<StoredCopy | undefined> {
  const stats = await lstat(path);
  if (!stats.isFile()) return undefined;
  const file = { path, bytes: stats.size, timeMs: stats.mtimeMs, isOpen: isInUse(path) };
  const firstLine = await readFirstLine(path);
  if (basename(dirname(path)) === COPY_FOLDERS.repair) {
    const { server, topic, profileId } = parseJournalHeader(firstLine, path);
    return { ...file, purpose: "repair", server, topic, profileId };
  }
  const { purpose, server, topic, count, profileId } = parseHeader({ body: firstLine, line: 1 });
  if (purpose === "snapshot") return undefined;
  return { ...file, purpose, server, topic, count, profileId };
}

function isInUse(path: string): boolean {
  return isBeingWritten(path) || lockOwner(path) !== undefined;
}

async function readFirstLine(path: string): Promise<Buffer> {
  const file = await open(path);
  try {
    const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(MAX_HEADER_BYTES), 0, MAX_HEADER_BYTES, 0);
    const head = buffer.subarray(0, bytesRead);
    return head.subarray(0, head.indexOf("\n"));
  } finally {
    await file.close();
  }
}
