import { crc32 } from "node:zlib";
import { AmmeterError } from "../../../shared/base/errors.ts";
import { BLOCK_BYTES, BlockStore, growthBlocksOf, pieceOf } from "./block-store.ts";
import type { BlockMedium, BlockStoreOptions } from "./block-store.ts";
import { BLOCK, blockPosition, encodeName, encodeState, isSealed, scanPublishFile } from "./publish-file.ts";
import { NAME_AT, PAYLOAD_BYTES, STATE_AT, type PublishFileScan } from "./publish-file.ts";
import { preamble, StoreFile, type StoreFileOptions } from "./store-file.ts";

const STAGED_BLOCKS = 256;
const ZEROS = Buffer.alloc(STAGED_BLOCKS * BLOCK_BYTES);

export interface FilePublishStoreOptions extends BlockStoreOptions, StoreFileOptions {
  /** Shrink the file to its first size when the store is closed with nothing in it. Default false. */
  readonly truncateOnClose?: boolean;
}

/** Survives the end of its process, `kill -9` included. Opening it recovers what was not persisted. */
export class FilePublishStore extends BlockStore {
  readonly #file: StoreFile;
  #clientName: string | undefined;

  constructor(path: string, options: FilePublishStoreOptions = {}) {
    const firstBlocks = growthBlocksOf(options);
    const file = new StoreFile(path, "publish");
    const { scan, blocks } = file.closingOnFailure(() => {
      const scan = scanPublishFile(file);
      file.report(scan.findings, options);
      const blocks = new FileBlocks(file, scan, options.truncateOnClose ? firstBlocks : Infinity);
      if (scan.totalBlocks < firstBlocks) blocks.grow(firstBlocks);
      return { scan, blocks };
    });
    super(blocks, { ...scan, totalBlocks: Math.max(scan.totalBlocks, firstBlocks) }, options);
    this.#file = file;
    this.#clientName = scan.clientName;
  }

  override claimClientName(proposed: string): string {
    this.checkOpen();
    if (this.#clientName === undefined) this.#file.write(NAME_AT, encodeName(proposed));
    return (this.#clientName ??= proposed);
  }

  /** Makes all that is stored survive a power loss too. */
  sync(): void {
    this.commit();
    this.#file.sync();
  }
}

/** Gathers neighbouring blocks, so that a batch of messages costs one write. Keeps no message in memory after that. */
class FileBlocks implements BlockMedium {
  readonly payloadBytes = PAYLOAD_BYTES;
  readonly #file: StoreFile;
  readonly #blocksWhenEmpty: number;
  readonly #staged = Buffer.alloc(STAGED_BLOCKS * BLOCK_BYTES);
  readonly #fields = new DataView(this.#staged.buffer, this.#staged.byteOffset);
  /** What each staged block's checksum covers: made once, since a view costs more than the checksum. */
  readonly #checked = Array.from({ length: STAGED_BLOCKS }, (_, slot) =>
    this.#staged.subarray(slot * BLOCK_BYTES + 4, (slot + 1) * BLOCK_BYTES),
  );
  #firstStaged = 0;
  #stagedCount = 0;
  #stagedAtSeconds = 0;
  #totalBlocks: number;
  #lastPersisted: bigint;
  /** After a failed write nobody knows what the file holds, until it is opened again. */
  #failure: unknown;

  constructor(file: StoreFile, scan: PublishFileScan, blocksWhenEmpty: number) {
    this.#file = file;
    this.#blocksWhenEmpty = blocksWhenEmpty;
    this.#totalBlocks = scan.totalBlocks;
    this.#lastPersisted = scan.lastPersisted;
    const state = encodeState(scan.totalBlocks, scan.lastPersisted);
    file.write(0, Buffer.concat([preamble("publish"), state, encodeName(scan.clientName ?? "")]));
    // A dropped message's number is used again, and its old pieces must not mix with the new.
    for (const block of scan.rubble) file.write(blockPosition(block), ZEROS, BLOCK_BYTES);
  }

  /** Writes real zeros, so that a full disk shows here, before a message is taken, and not in `commit`. */
  grow(totalBlocks: number): void {
    const start = blockPosition(this.#totalBlocks);
    const end = blockPosition(totalBlocks);
    try {
      for (let at = start; at < end; at += ZEROS.length) this.#file.write(at, ZEROS, Math.min(ZEROS.length, end - at));
      this.#saveState(totalBlocks, this.#lastPersisted);
    } catch (error) {
      this.#file.truncate(start);
      throw error;
    }
  }

  write(block: number, sequence: bigint, frame: Uint8Array, part: number): void {
    const follows = block === this.#firstStaged + this.#stagedCount && this.#stagedCount < STAGED_BLOCKS;
    if (!follows || this.#stagedCount === 0) {
      this.commit();
      this.#firstStaged = block;
      this.#stagedAtSeconds = Date.now() / 1000;
    }
    const slot = this.#stagedCount++;
    const at = slot * BLOCK_BYTES;
    this.#fields.setUint32(at + BLOCK.part, part, true);
    this.#fields.setBigUint64(at + BLOCK.sequence, sequence, true);
    this.#fields.setUint32(at + BLOCK.frameBytes, frame.length, true);
    this.#fields.setUint32(at + BLOCK.storedAtSeconds, this.#stagedAtSeconds, true);
    this.#staged.set(pieceOf(frame, part, PAYLOAD_BYTES), at + BLOCK.payload);
    this.#fields.setUint32(at, crc32(this.#checked[slot]), true);
  }

  read(block: number): Uint8Array {
    this.commit();
    const bytes = this.#file.read(blockPosition(block), BLOCK_BYTES);
    if (isSealed(bytes)) return bytes.subarray(BLOCK.payload);
    const problem = `${this.#file.path} was damaged at byte ${blockPosition(block)} while open. Open it again to repair it.`;
    throw new AmmeterError("store-failure", problem);
  }

  notePersisted(sequence: bigint): void {
    this.#saveState(this.#totalBlocks, sequence);
  }

  commit(): void {
    if (this.#failure) throw this.#failure;
    const length = this.#stagedCount * BLOCK_BYTES;
    if (length === 0) return;
    this.#stagedCount = 0;
    try {
      this.#file.write(blockPosition(this.#firstStaged), this.#staged, length);
    } catch (error) {
      this.#failure = error;
      throw error;
    }
    Uint8Array.prototype.fill.call(this.#staged, 0, 0, length);
  }

  close(empty: boolean): void {
    try {
      if (this.#failure) return;
      this.commit();
      if (!empty || this.#totalBlocks <= this.#blocksWhenEmpty) return;
      this.#saveState(this.#blocksWhenEmpty, this.#lastPersisted);
      this.#file.truncate(blockPosition(this.#blocksWhenEmpty));
    } finally {
      this.#file.close();
    }
  }

  #saveState(totalBlocks: number, lastPersisted: bigint): void {
    this.#file.write(STATE_AT, encodeState(totalBlocks, lastPersisted));
    this.#totalBlocks = totalBlocks;
    this.#lastPersisted = lastPersisted;
  }
}
