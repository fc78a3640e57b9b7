import { randomBytes } from "node:crypto";
import { closeSync, mkdirSync, openSync, unlinkSync, writeSync } from "node:fs";
import { join } from "node:path";
import { fileError } from "./text.ts";

/** A working file with no name, so that not even a crash leaves anything for the next start to clean up. */
export class ScratchFile {
  readonly descriptor: number;
  size = 0;

  constructor(private readonly directory: string) {
    const path = join(directory, `scratch-${randomBytes(8).toString("hex")}.tmp`);
    try {
      mkdirSync(directory, { recursive: true, mode: 0o700 });
      this.descriptor = openSync(path, "wx+", 0o600);
      unlinkSync(path);
    } catch (error) {
      throw fileError("write", directory, error);
    }
  }

  /** Appends, unless a position is given. */
  write(bytes: Uint8Array, position: number = this.size): void {
    try {
      for (let at = 0; at < bytes.length;)
        at += writeSync(this.descriptor, bytes, at, bytes.length - at, position + at);
    } catch (error) {
      throw fileError("write", this.directory, error);
    }
    this.size = Math.max(this.size, position + bytes.length);
  }

  close(): void {
    closeSync(this.descriptor);
  }
}
