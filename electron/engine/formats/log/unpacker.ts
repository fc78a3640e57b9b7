import { finished } from "node:stream/promises";
import { createGunzip, type Gunzip } from "node:zlib";
import { formatBytes } from "../../../../shared/base/bytes.ts";
import { AmmeterError, messageOf } from "../../../../shared/base/errors.ts";
import { ScratchFile } from "../../base/files/scratch-file.ts";
import { detectEncoding } from "../../base/files/text.ts";
import { isGzip } from "../input/archive/gzip.ts";
import { MAX_UNPACKED_LOG_BYTES } from "./limits.ts";
import { NEWLINE } from "./prefix.ts";

const RETURN = 0x0d;

/** Whether a file that begins so can be read where it lies. */
export function isPlainText(head: Buffer): boolean {
  return !isGzip(head) && detectEncoding(head).name === "utf-8" && !endsLinesWithReturn(head);
}

function endsLinesWithReturn(head: Buffer): boolean {
  return head.subarray(0, -1).includes(RETURN) && !head.includes(NEWLINE);
}

/** Turns gzip, UTF-16 and lines that end in a bare CR into plain text in a scratch file, where it can be read anywhere. */
export class Unpacker {
  readonly text: ScratchFile;
  /** Why it cannot go on. It completes a sentence that begins with the file's name. */
  problem: string | undefined;
  readonly #gunzip: Gunzip | undefined;
  /** Resolves when the gzip stream has ended, well or not. */
  readonly #ended: Promise<void> | undefined;
  #convert: ((bytes: Buffer) => Buffer) | undefined;

  constructor(head: Buffer, scratchDirectory: string) {
    this.text = new ScratchFile(scratchDirectory);
    if (!isGzip(head)) return;
    const gunzip = (this.#gunzip = createGunzip({ chunkSize: 256 * 1024 }));
    gunzip.on("data", (bytes: Buffer) => this.#keep(bytes));
    this.#ended = finished(gunzip).catch((error: NodeJS.ErrnoException) => {
      const state = error.code === "Z_BUF_ERROR" ? "an unfinished gzip file" : `damaged gzip (${messageOf(error)})`;
      this.problem ??= `is ${state}, and was read as far as it goes.`;
    });
  }

  async write(bytes: Buffer): Promise<void> {
    const gunzip = this.#gunzip;
    if (!gunzip) return this.#keep(bytes);
    // A write that meets damage never calls back.
    await Promise.race([new Promise((resolve) => gunzip.write(bytes, resolve)), this.#ended]);
  }

  /** No more will come, so a gzip file that has no end is unfinished. */
  async end(): Promise<void> {
    this.#gunzip?.end();
    await this.#ended;
  }

  close(): void {
    this.problem ??= "was closed.";
    this.#gunzip?.destroy();
    this.text.close();
  }

  #keep(bytes: Buffer): void {
    if (this.problem) return;
    try {
      if (this.text.size > MAX_UNPACKED_LOG_BYTES) {
        throw new AmmeterError("too-large", `It unpacks to over ${formatBytes(MAX_UNPACKED_LOG_BYTES)}.`);
      }
      this.#convert ??= converterFor(bytes);
      this.text.write(this.#convert(bytes));
    } catch (error) {
      this.problem = `was read only in part. ${messageOf(error)}`;
    }
  }
}

function converterFor(head: Buffer): (bytes: Buffer) => Buffer {
  const { name } = detectEncoding(head);
  const decoder = new TextDecoder(name);
  const hasBareReturns = endsLinesWithReturn(head);
  return (bytes) => {
    const text = name === "utf-8" ? bytes : Buffer.from(decoder.decode(bytes, { stream: true }));
    return hasBareReturns ? Buffer.from(text.map((byte) => (byte === RETURN ? NEWLINE : byte))) : text;
  };
}
