import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import { AmmeterError, messageOf } from "../../../../../shared/base/errors.ts";
import type { Chunks } from "../chunks.ts";

export function isGzip(head: Buffer): boolean {
  return head[0] === 0x1f && head[1] === 0x8b;
}

export async function* gunzipped(chunks: Chunks): Chunks {
  try {
    yield* pipeline(chunks, createGunzip({ chunkSize: 64 * 1024 }), () => {});
  } catch (error) {
    if (error instanceof AmmeterError) throw error;
    throw new AmmeterError("bad-input", `The gzip data is damaged or cut short: ${messageOf(error)}.`);
  }
}
