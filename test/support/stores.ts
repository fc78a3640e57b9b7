import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { BookmarkStore, PublishStore, StoreFinding } from "../../electron/amps/stores/index.ts";
import { encodeFrame } from "../../electron/amps/wire/index.ts";
import { scratchFolder } from "./scratch-folder.ts";

export function storePath() {
  return join(scratchFolder(), "test.store");
}

/** Store options that collect what opening the file finds. */
export function collecting() {
  const findings: StoreFinding[] = [];
  return { findings, onRecovery: (finding: StoreFinding) => void findings.push(finding) };
}

/** Replaces a file with the first `size` of `bytes`. Truncating it instead would make ext4 wait for the disk. */
export function writeCut(path: string, bytes: Uint8Array, size: number) {
  rmSync(path);
  writeFileSync(path, bytes.subarray(0, size));
}

export function frameFor(sequence: bigint, body: string | Uint8Array) {
  return encodeFrame({ command: "publish", topic: "orders", sequence }, body);
}

/** Stores and commits each body as the client would. False if one found no room. */
export function put(store: PublishStore, ...bodies: (string | Uint8Array)[]) {
  const stored = bodies.every((body) => {
    const sequence = store.highestSequence + 1n;
    return store.store(sequence, frameFor(sequence, body));
  });
  store.commit();
  return stored;
}

export function heldSequences(store: PublishStore) {
  return Array.from(store.replay(), ({ sequence }) => Number(sequence));
}

/** Offers bookmarks as the client would, and gives the index of each one that is let through. */
export function deliver(store: BookmarkStore, subId: string, ...bookmarks: string[]) {
  const indexes: Record<string, number> = {};
  for (const bookmark of bookmarks) {
    if (!store.isDiscarded(subId, bookmark)) indexes[bookmark] = store.log(subId, bookmark);
  }
  return indexes;
}

/** `7|1|` to `7|count|`. */
export function bookmarksOf(publisherId: number, count: number) {
  return Array.from({ length: count }, (_, at) => `${publisherId}|${at + 1}|`);
}
