import { randomBytes } from "node:crypto";
import { createWriteStream } from "node:fs";
import { rename, rm } from "node:fs/promises";
import { pipeline } from "node:stream/promises";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import { fileError } from "./text.ts";

/** The file appears only once it is whole, so a failure or a cancel leaves an older one as it was. */
export async function writeWhole(
  path: string,
  chunks: Iterable<Buffer> | AsyncIterable<Buffer>,
  signal?: AbortSignal,
): Promise<void> {
  const temporary = `${path}.${randomBytes(4).toString("hex")}.tmp`;
  try {
    await pipeline(chunks, createWriteStream(temporary, { mode: 0o600 }), { signal });
    await rename(temporary, path);
  } catch (error) {
    await rm(temporary, { force: true }).catch(() => undefined);
    throw error instanceof AmmeterError ? error : fileError("write", path, error);
  }
}
