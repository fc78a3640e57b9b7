import { BLOCK_BYTES, BlockStore, growthBlocksOf, pieceOf } from "./block-store.ts";
import type { BlockMedium, BlockStoreOptions } from "./block-store.ts";

/** Survives a lost connection, but not the end of the process. */
export class MemoryPublishStore extends BlockStore {
  constructor(options: BlockStoreOptions = {}) {
    const totalBlocks = growthBlocksOf(options);
    super(new MemoryBlocks(totalBlocks), { totalBlocks, lastPersisted: 0n, messages: [] }, options);
  }
}

/** Grows by adding segments, so that nothing is ever copied. */
class MemoryBlocks implements BlockMedium {
  readonly payloadBytes = BLOCK_BYTES;
  readonly #segmentBlocks: number;
  readonly #segments: Uint8Array[] = [];

  constructor(segmentBlocks: number) {
    this.#segmentBlocks = segmentBlocks;
    this.grow(segmentBlocks);
  }

  grow(totalBlocks: number): void {
    while (this.#segments.length * this.#segmentBlocks < totalBlocks) {
      this.#segments.push(new Uint8Array(this.#segmentBlocks * BLOCK_BYTES));
    }
  }

  write(block: number, _sequence: bigint, frame: Uint8Array, part: number): void {
    this.#segmentOf(block).set(pieceOf(frame, part, BLOCK_BYTES), this.#offsetOf(block));
  }

  read(block: number): Uint8Array {
    return this.#segmentOf(block).subarray(this.#offsetOf(block), this.#offsetOf(block) + BLOCK_BYTES);
  }

  notePersisted(): void {}

  commit(): void {}

  close(): void {
    this.#segments.length = 0;
  }

  #segmentOf(block: number): Uint8Array {
    return this.#segments[Math.floor(block / this.#segmentBlocks)];
  }

  #offsetOf(block: number): number {
    return (block % this.#segmentBlocks) * BLOCK_BYTES;
  }
}
