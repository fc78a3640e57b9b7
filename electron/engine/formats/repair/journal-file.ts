import { closeSync, constants, createReadStream, fdatasyncSync, openSync, readSync, writeFileSync } from "node:fs";
import { fileError } from "../../base/files/text.ts";
import { LINE_FEED } from "../input/delimited.ts";

const CHUNK_BYTES = 1024 * 1024;

/** It never creates the file, so that a journal that was removed is missed. */
export function appendTo(path: string, bytes: Uint8Array, isSynced: boolean): void {
  withFile(path, "write", constants.O_WRONLY | constants.O_APPEND, (descriptor) => {
    writeFileSync(descriptor, bytes);
    if (isSynced) fdatasyncSync(descriptor);
  });
}

export function readRange(path: string, start: number, end: number): Buffer {
  const bytes = Buffer.allocUnsafe(end - start);
  const count = withFile(path, "read", "r", (descriptor) => readSync(descriptor, bytes, 0, bytes.length, start));
  return bytes.subarray(0, count);
}

/** Gives each line from an offset on, with its line break. The last may have none. */
export async function forEachLine(path: string, start: number, take: (line: Buffer) => void): Promise<void> {
  let unfinished: Buffer[] = [];
  try {
    for await (const chunk of createReadStream(path, { start, highWaterMark: CHUNK_BYTES }) as AsyncIterable<Buffer>) {
      let at = 0;
      for (let end = chunk.indexOf(LINE_FEED); end >= 0; end = chunk.indexOf(LINE_FEED, at)) {
        const rest = chunk.subarray(at, end + 1);
        take(unfinished.length > 0 ? Buffer.concat([...unfinished, rest]) : rest);
        unfinished = [];
        at = end + 1;
      }
      if (at < chunk.length) unfinished.push(chunk.subarray(at));
    }
  } catch (error) {
    throw error instanceof Error && "syscall" in error ? fileError("read", path, error) : error;
  }
  if (unfinished.length > 0) take(Buffer.concat(unfinished));
}

function withFile<Result>(
  path: string,
  verb: "read" | "write",
  flags: string | number,
  work: (descriptor: number) => Result,
): Result {
  try {
    const descriptor = openSync(path, flags);
    try {
      return work(descriptor);
    } finally {
      closeSync(descriptor);
    }
  } catch (error) {
    throw fileError(verb, path, error);
  }
}
