import { readSync } from "node:fs";
import { open, type FileHandle } from "node:fs/promises";
import { pipeline, Readable } from "node:stream";
import { constants, createGunzip } from "node:zlib";
import { messageOf } from "../../../../../shared/base/errors.ts";
import { fileError } from "../../../base/files/text.ts";
import { isGzip } from "../../../formats/input/archive/gzip.ts";

const CHUNK_BYTES = 512 * 1024;

/** The bytes of a capture, unpacked if need be. */
export interface CaptureSource {
  /** A chunk may be overwritten once the next is asked for. */
  readonly chunks: AsyncIterable<Buffer>;
  /** A file in which the chunks lie just as they came. Without one, whoever needs them again must keep them. */
  readonly descriptor?: number;
  /** From 0 to 1. */
  readonly progress: number;
  /** Whether all that there was at the start has been delivered, and the rest is being recorded now. */
  readonly isLive?: boolean;
  readonly notices: readonly string[];
  /** It holds a stream in which passwords could not be masked. */
  readonly maskWarning?: string;
  close(): void;
}

/** A file or a pipe, plain or compressed with gzip. */
export class CaptureFile implements CaptureSource {
  readonly notices: string[] = [];
  readonly descriptor: number | undefined;
  readonly chunks: AsyncIterable<Buffer> = this.#unpacked();
  #readBytes = 0;

  private constructor(
    private readonly path: string,
    private readonly input: FileHandle | AsyncIterable<Buffer>,
    /** 0 for a pipe. */
    private readonly size: number,
  ) {
    if (size === 0 || !("readLines" in input)) return;
    const start = Buffer.alloc(2);
    readSync(input.fd, start, 0, start.length, 0);
    if (!isGzip(start)) this.descriptor = input.fd;
  }

  static async open(path: string): Promise<CaptureFile> {
    let handle: FileHandle | undefined;
    try {
      handle = await open(path);
      const stats = await handle.stat();
      return new CaptureFile(path, handle, stats.isFIFO() ? 0 : stats.size);
    } catch (error) {
      await handle?.close();
      throw fileError("read", path, error);
    }
  }

  static ofStream(name: string, stream: AsyncIterable<Buffer>): CaptureFile {
    return new CaptureFile(name, stream, 0);
  }

  get progress(): number {
    return this.size === 0 ? 0 : Math.min(1, this.#readBytes / this.size);
  }

  close(): void {
    if ("readLines" in this.input) this.input.close().catch(() => undefined);
  }

  async *#unpacked(): AsyncGenerator<Buffer> {
    const raw = this.#raw();
    const first = await raw.next();
    if (first.done) return;
    if (!isGzip(first.value)) {
      yield first.value;
      return yield* raw;
    }
    const copies = async function* (): AsyncGenerator<Buffer> {
      yield Buffer.from(first.value);
      for await (const chunk of raw) yield Buffer.from(chunk);
    };
    // A torn file then ends quietly with all that it holds, and the capture parser reports the tear.
    const gunzip = createGunzip({ chunkSize: CHUNK_BYTES, finishFlush: constants.Z_SYNC_FLUSH });
    try {
      yield* pipeline(Readable.from(copies(), { highWaterMark: 2 }), gunzip, () => undefined);
    } catch (error) {
      this.notices.push(`The compressed file is damaged (${messageOf(error)}). The rest of it was not read.`);
    }
  }

  async *#raw(): AsyncGenerator<Buffer> {
    const { input } = this;
    if (!("readLines" in input)) return yield* input;
    const buffer = Buffer.allocUnsafeSlow(CHUNK_BYTES);
    for (;;) {
      const { bytesRead } = await input.read(buffer, 0, buffer.length, null).catch((error: unknown) => {
        throw fileError("read", this.path, error);
      });
      if (bytesRead === 0) return;
      this.#readBytes += bytesRead;
      yield buffer.subarray(0, bytesRead);
    }
  }
}
