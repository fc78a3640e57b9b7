import { readSync } from "node:fs";
import { open, type FileHandle } from "node:fs/promises";
import { isPlainText, Unpacker } from "./unpacker.ts";

/** Enough to tell the encoding, and a file from one that has been written over it. */
const HEAD_BYTES = 4096;
const MIN_HEAD_BYTES = 4;
/** Gzip can unpack to a thousand times its size, so it is fed little at a time. */
const PACKED_STEP_BYTES = 64 * 1024;

/** The text of one log file, which may be growing. A plain file is read where it lies, and any other is unpacked. */
export class LogBytes {
  /** The file's size at the last `look`. */
  fileSize = 0;
  #head = Buffer.alloc(0);
  #unpacker: Unpacker | undefined;
  #unpackedFileBytes = 0;
  #isSealed = false;

  private constructor(
    private readonly handle: FileHandle,
    private readonly scratchDirectory: string,
  ) {}

  static async open(path: string, scratchDirectory: string): Promise<LogBytes> {
    return new LogBytes(await open(path), scratchDirectory);
  }

  /** How much text there is to read so far. */
  get size(): number {
    if (this.#unpacker) return this.#unpacker.text.size;
    return this.#head.length < MIN_HEAD_BYTES ? 0 : this.fileSize;
  }

  /** It completes a sentence that begins with the file's name. */
  get problem(): string | undefined {
    return this.#unpacker?.problem;
  }

  get hasMoreToUnpack(): boolean {
    return this.#unpacker !== undefined && !this.problem && this.#unpackedFileBytes < this.fileSize;
  }

  /** How much of the file it took to give the text up to `position`. */
  fileBytesAt(position: number): number {
    return this.#unpacker ? this.#unpackedFileBytes : position;
  }

  /** Takes in what has been appended. After `truncated` or `reopened` the file must be read anew. */
  async look(): Promise<"intact" | "truncated" | "reopened"> {
    const { size } = await this.handle.stat();
    const head = await this.#readFile(0, Math.min(size, HEAD_BYTES));
    if (size < this.fileSize || !head.subarray(0, this.#head.length).equals(this.#head)) return "truncated";
    if (this.#isSealed && size > this.fileSize) return "reopened";
    const isFirstLook = this.#head.length < MIN_HEAD_BYTES && head.length >= MIN_HEAD_BYTES;
    if (isFirstLook && !isPlainText(head)) this.#unpacker = new Unpacker(head, this.scratchDirectory);
    this.#head = head;
    this.fileSize = size;
    return "intact";
  }

  async unpackMore(): Promise<void> {
    const length = Math.min(PACKED_STEP_BYTES, this.fileSize - this.#unpackedFileBytes);
    const bytes = await this.#readFile(this.#unpackedFileBytes, length);
    this.#unpackedFileBytes += length;
    await this.#unpacker?.write(bytes);
  }

  /** Takes the file to be finished, which shows whether gzip data is whole. */
  async seal(): Promise<void> {
    if (!this.#unpacker || this.#isSealed) return;
    this.#isSealed = true;
    await this.#unpacker.end();
  }

  /** Fills `buffer` with the text from `position`, and gives the part that was filled. */
  read(buffer: Buffer, position: number): Buffer {
    const descriptor = this.#unpacker?.text.descriptor ?? this.handle.fd;
    const length = Math.max(0, Math.min(buffer.length, this.size - position));
    return buffer.subarray(0, readSync(descriptor, buffer, 0, length, position));
  }

  async close(): Promise<void> {
    this.#unpacker?.close();
    this.#unpacker = undefined;
    await this.handle.close();
  }

  async #readFile(position: number, length: number): Promise<Buffer<ArrayBuffer>> {
    const { buffer, bytesRead } = await this.handle.read(Buffer.allocUnsafe(length), 0, length, position);
    return buffer.subarray(0, bytesRead);
  }
}
