import { randomUUID } from "node:crypto";
import { closeSync, openSync, readSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileError } from "../../base/files/text.ts";

const MEMORY_BYTES = 16 * 1024 * 1024;

/** Holds chunks until they can be read back in order: the first in memory, the rest in a private file. */
export class Spool {
  readonly #held: Buffer[] = [];
  readonly #fileLengths: number[] = [];
  #heldBytes = 0;
  #file: { path: string; descriptor: number } | undefined;

  constructor(private readonly memoryBytes: number = MEMORY_BYTES) {}

  add(bytes: Buffer): void {
    this.#heldBytes += bytes.length;
    if (this.#heldBytes <= this.memoryBytes) return void this.#held.push(bytes);
    const path = this.#file?.path ?? join(tmpdir(), `ammeter-spool-${randomUUID()}`);
    try {
      if (!this.#file) {
        this.#file = { path, descriptor: openSync(path, "wx+", 0o600) };
        // Unlinked at once, so that even a killed process leaves no records behind.
        if (process.platform !== "win32") rmSync(path);
      }
      writeFileSync(this.#file.descriptor, bytes);
    } catch (error) {
      throw fileError("write", path, error);
    }
    this.#fileLengths.push(bytes.length);
  }

  *read(): Generator<Buffer, undefined> {
    yield* this.#held;
    let position = 0;
    for (const length of this.#fileLengths) {
      const bytes = Buffer.allocUnsafe(length);
      position += readSync(this.#file!.descriptor, bytes, 0, length, position);
      yield bytes;
    }
  }

  close(): void {
    if (!this.#file) return;
    closeSync(this.#file.descriptor);
    rmSync(this.#file.path, { force: true });
    this.#file = undefined;
  }
}
