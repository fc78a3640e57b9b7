import { AmmeterError } from "../../../shared/base/errors.ts";
import type { BlockUse } from "../../../shared/amps/store-report.ts";
import type { PublishStore, StoredPublish } from "../client/publish-store.ts";
import { storeClosed } from "./store-file.ts";

/** Small, because a second's worth of messages waits for each `persisted` ack and most are a few hundred bytes. */
export const BLOCK_BYTES = 256;
const DEFAULT_GROWTH_BLOCKS = 10_000;

export interface BlockStoreOptions {
  /** The store starts with, and grows by, this many 256-byte blocks. Default 10,000. */
  readonly growthBlocks?: number;
  /** Asked before the store grows to `totalBytes`. After a refusal, publishing waits for the server's acks. */
  readonly onResize?: (totalBytes: number) => boolean;
}

/** Where the blocks' bytes are kept. */
export interface BlockMedium {
  /** How much of a frame one block takes. */
  readonly payloadBytes: number;
  grow(totalBlocks: number): void;
  /** Puts the `part`th piece of a frame in a block. */
  write(block: number, sequence: bigint, frame: Uint8Array, part: number): void;
  read(block: number): Uint8Array;
  /** Called before the blocks of the messages up to `sequence` are used again. */
  notePersisted(sequence: bigint): void;
  commit(): void;
  close(empty: boolean): void;
}

/** What a medium held when it was opened. */
export interface HeldBlocks {
  readonly totalBlocks: number;
  readonly lastPersisted: bigint;
  /** One for each number after `lastPersisted`. A message that damage took has no blocks. */
  readonly messages: readonly { readonly frameBytes: number; readonly blocks: readonly number[] }[];
}

export function growthBlocksOf({ growthBlocks = DEFAULT_GROWTH_BLOCKS }: BlockStoreOptions): number {
  if (Number.isInteger(growthBlocks) && growthBlocks > 0) return growthBlocks;
  throw new AmmeterError("misuse", `growthBlocks must be a whole number above 0, not ${growthBlocks}.`);
}

/**
 * A message takes a chain of blocks from the front of the free list, and gives them back at its end. Messages leave
 * in the order they came, so neighbours in the list are mostly neighbours in the medium and are written together.
 */
export abstract class BlockStore implements PublishStore {
  readonly #medium: BlockMedium;
  readonly #growthBlocks: number;
  readonly #onResize: BlockStoreOptions["onResize"];
  /** Each block's successor, in its chain or in the free list. */
  #next: Uint32Array;
  #totalBlocks: number;
  #freeHead = 0;
  #freeTail = 0;
  #freeCount = 0;
  /** The used list: from `#oldest` on, one slot for each number after `#lastPersisted`. */
  #firstBlocks: number[] = [];
  #frameBytes: number[] = [];
  #oldest = 0;
  #count = 0;
  #lastPersisted: bigint;
  #highest: bigint;
  #closed = false;

  protected constructor(medium: BlockMedium, held: HeldBlocks, options: BlockStoreOptions) {
    this.#medium = medium;
    this.#growthBlocks = growthBlocksOf(options);
    this.#onResize = options.onResize;
    this.#totalBlocks = held.totalBlocks;
    this.#next = new Uint32Array(held.totalBlocks);
    this.#lastPersisted = held.lastPersisted;
    this.#highest = held.lastPersisted + BigInt(held.messages.length);

    const used = new Uint8Array(held.totalBlocks);
    for (const { frameBytes, blocks } of held.messages) {
      this.#firstBlocks.push(blocks[0] ?? 0);
      this.#frameBytes.push(frameBytes);
      if (frameBytes > 0) this.#count++;
      blocks.forEach((block, part) => {
        used[block] = 1;
        this.#next[block] = blocks[part + 1] ?? 0;
      });
    }
    for (let block = 0; block < held.totalBlocks; block++) if (!used[block]) this.#free(block);
  }

  get lastPersisted(): bigint {
    return this.#lastPersisted;
  }

  get highestSequence(): bigint {
    return this.#highest;
  }

  get unpersistedCount(): number {
    return this.#count;
  }

  get blockUse(): BlockUse {
    return { blockBytes: BLOCK_BYTES, usedBlocks: this.#totalBlocks - this.#freeCount, totalBlocks: this.#totalBlocks };
  }

  claimClientName(proposed: string): string {
    return proposed;
  }

  store(sequence: bigint, frame: Uint8Array): boolean {
    this.checkOpen();
    if (sequence !== this.#highest + 1n || frame.length === 0) {
      throw new AmmeterError("misuse", `The next frame to store is number ${this.#highest + 1n}, and cannot be empty.`);
    }
    const parts = this.#partsOf(frame.length);
    if (parts > this.#freeCount && !this.#grow(parts)) return false;
    let block = this.#freeHead;
    for (let part = 0; part < parts; part++) {
      this.#medium.write(block, sequence, frame, part);
      block = this.#next[block];
    }
    this.#firstBlocks.push(this.#freeHead);
    this.#frameBytes.push(frame.length);
    this.#freeHead = block;
    this.#freeCount -= parts;
    this.#highest = sequence;
    this.#count++;
    return true;
  }

  commit(): void {
    this.checkOpen();
    this.#medium.commit();
  }

  discardUpTo(sequence: bigint): void {
    this.checkOpen();
    if (sequence <= this.#lastPersisted) return;
    this.#medium.notePersisted(sequence);
    const end = sequence < this.#highest ? this.#slotOf(sequence) + 1 : this.#firstBlocks.length;
    for (; this.#oldest < end; this.#oldest++) this.#release(this.#oldest);
    if (this.#oldest * 2 >= this.#firstBlocks.length) {
      this.#firstBlocks = this.#firstBlocks.slice(this.#oldest);
      this.#frameBytes = this.#frameBytes.slice(this.#oldest);
      this.#oldest = 0;
    }
    this.#lastPersisted = sequence;
    if (sequence > this.#highest) this.#highest = sequence;
  }

  get(sequence: bigint): StoredPublish | undefined {
    this.checkOpen();
    if (sequence <= this.#lastPersisted || sequence > this.#highest) return undefined;
    const slot = this.#slotOf(sequence);
    const frame = Buffer.allocUnsafe(this.#frameBytes[slot]);
    let block = this.#firstBlocks[slot];
    for (let offset = 0; offset < frame.length; offset += this.#medium.payloadBytes) {
      frame.set(this.#medium.read(block).subarray(0, frame.length - offset), offset);
      block = this.#next[block];
    }
    return frame.length > 0 ? { sequence, frame } : undefined;
  }

  replay(): Iterable<StoredPublish> {
    return replayOf(this);
  }

  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#medium.close(this.#count === 0);
  }

  protected checkOpen(): void {
    if (this.#closed) throw storeClosed();
  }

  #slotOf(sequence: bigint): number {
    return this.#oldest + Number(sequence - this.#lastPersisted) - 1;
  }

  #partsOf(frameBytes: number): number {
    return Math.ceil(frameBytes / this.#medium.payloadBytes);
  }

  #release(slot: number): void {
    const parts = this.#partsOf(this.#frameBytes[slot]);
    let block = this.#firstBlocks[slot];
    for (let part = 0; part < parts; part++) {
      const following = this.#next[block];
      this.#free(block);
      block = following;
    }
    if (parts > 0) this.#count--;
  }

  #free(block: number): void {
    if (this.#freeCount++ === 0) this.#freeHead = block;
    else this.#next[this.#freeTail] = block;
    this.#freeTail = block;
  }

  #grow(neededBlocks: number): boolean {
    const steps = Math.ceil((neededBlocks - this.#freeCount) / this.#growthBlocks);
    const total = this.#totalBlocks + steps * this.#growthBlocks;
    if (this.#onResize?.(total * BLOCK_BYTES) === false) {
      if (neededBlocks <= this.#totalBlocks) return false;
      const problem = `The message needs ${neededBlocks} blocks, and the store may not grow beyond ${this.#totalBlocks}.`;
      throw new AmmeterError("store-full", problem);
    }
    this.#medium.grow(total);
    if (total > this.#next.length) {
      const next = new Uint32Array(total * 2);
      next.set(this.#next);
      this.#next = next;
    }
    while (this.#totalBlocks < total) this.#free(this.#totalBlocks++);
    return true;
  }
}

export function* replayOf(store: PublishStore): Generator<StoredPublish> {
  for (let done = store.lastPersisted; done < store.highestSequence;) {
    const stored = store.get(++done);
    if (stored) yield stored;
    if (done < store.lastPersisted) done = store.lastPersisted;
  }
}

/** The `part`th piece of a frame; without a new view for the usual frame that fits one block. */
export function pieceOf(frame: Uint8Array, part: number, payloadBytes: number): Uint8Array {
  return frame.length <= payloadBytes ? frame : frame.subarray(part * payloadBytes, (part + 1) * payloadBytes);
}
