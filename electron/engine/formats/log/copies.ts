import { setImmediate as nextTurn } from "node:timers/promises";
import { throwIfCancelled } from "../../base/slices.ts";
import type { LogBytes } from "./log-bytes.ts";
import type { LogFile } from "./log-file.ts";

/** It takes in the first entry's time, which two logs hardly ever share. */
const HEAD_BYTES = 32;
const STEP_BYTES = 512 * 1024;

/** Gives each new file whose whole text is how another file begins, with that other: `a.log.gz` with `a.log`. */
export async function findCopies(
  added: readonly LogFile[],
  known: readonly LogFile[],
  signal: AbortSignal,
): Promise<Map<LogFile, LogFile>> {
  const copies = new Map<LogFile, LogFile>();
  if (added.length === 0 || added.length + known.length < 2) return copies;
  const heads = new Map<LogFile, string>();
  for (const file of [...known, ...added]) {
    heads.set(file, (await textAt(file.bytes, Buffer.alloc(HEAD_BYTES), 0)).toString("latin1"));
  }
  // Of two that are the same, the shorter name is kept: it is the one that the server may still write to.
  for (const file of added.toSorted((a, b) => b.path.length - a.path.length || b.number - a.number)) {
    for (const [other, head] of heads) {
      if (other === file || copies.has(other) || head === "" || head !== heads.get(file)) continue;
      if (!(await beginsWith(other.bytes, file.bytes, signal))) continue;
      copies.set(file, other);
      break;
    }
  }
  return copies;
}

async function beginsWith(whole: LogBytes, part: LogBytes, signal: AbortSignal): Promise<boolean> {
  const [partBuffer, wholeBuffer] = [Buffer.allocUnsafe(STEP_BYTES), Buffer.allocUnsafe(STEP_BYTES)];
  for (let position = 0; ; position += STEP_BYTES) {
    const text = await textAt(part, partBuffer, position);
    if (text.length === 0) return part.problem === undefined;
    if (!text.equals(await textAt(whole, wholeBuffer.subarray(0, text.length), position))) return false;
    await nextTurn();
    throwIfCancelled(signal);
  }
}

async function textAt(bytes: LogBytes, buffer: Buffer, position: number): Promise<Buffer> {
  while (bytes.size < position + buffer.length && bytes.hasMoreToUnpack) await bytes.unpackMore();
  return bytes.read(buffer, position);
}
