import { AmmeterError } from "../../../shared/base/errors.ts";
import { replayOf } from "./block-store.ts";
import { FilePublishStore, type FilePublishStoreOptions } from "./file-publish-store.ts";
import { MemoryPublishStore } from "./memory-publish-store.ts";
import type { PublishStore, StoredPublish } from "../client/publish-store.ts";

export interface HybridPublishStoreOptions extends FilePublishStoreOptions {
  /** The most messages that are kept in memory. */
  readonly cap: number;
  /** At the cap, the oldest move to the file until fewer than this many are left. Default: half the cap. */
  readonly lowWatermark?: number;
}

/**
 * Memory while the server keeps up, and a file for the overflow during an outage.
 * Closing it moves everything to the file; a crash loses the part that was in memory.
 */
export class HybridPublishStore implements PublishStore {
  /** Holds the numbers after the file's highest. */
  readonly #memory: MemoryPublishStore;
  readonly #file: FilePublishStore;
  readonly #cap: number;
  readonly #lowWatermark: number;
  #closed = false;

  constructor(path: string, { cap, lowWatermark = Math.ceil(cap / 2), ...options }: HybridPublishStoreOptions) {
    if (!(lowWatermark >= 1 && lowWatermark <= cap)) {
      throw new AmmeterError("misuse", `The low watermark (${lowWatermark}) must be from 1 to the cap (${cap}).`);
    }
    this.#cap = cap;
    this.#lowWatermark = lowWatermark;
    this.#memory = new MemoryPublishStore({ growthBlocks: options.growthBlocks });
    this.#file = new FilePublishStore(path, options);
    this.#memory.discardUpTo(this.#file.highestSequence);
  }

  get lastPersisted(): bigint {
    return this.#file.lastPersisted;
  }

  get highestSequence(): bigint {
    return this.#memory.highestSequence;
  }

  get unpersistedCount(): number {
    return this.#file.unpersistedCount + this.#memory.unpersistedCount;
  }

  /** How many of the unpersisted messages a crash would lose. */
  get memoryCount(): number {
    return this.#memory.unpersistedCount;
  }

  claimClientName(proposed: string): string {
    return this.#file.claimClientName(proposed);
  }

  store(sequence: bigint, frame: Uint8Array): boolean {
    if (this.memoryCount >= this.#cap) this.#moveToFile(this.#lowWatermark - 1);
    return this.memoryCount < this.#cap && this.#memory.store(sequence, frame);
  }

  commit(): void {
    this.#file.commit();
  }

  discardUpTo(sequence: bigint): void {
    this.#file.discardUpTo(sequence);
    this.#memory.discardUpTo(sequence);
  }

  get(sequence: bigint): StoredPublish | undefined {
    return this.#file.get(sequence) ?? this.#memory.get(sequence);
  }

  replay(): Iterable<StoredPublish> {
    return replayOf(this);
  }

  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    try {
      this.#moveToFile(0);
      if (this.memoryCount === 0) return;
      throw new AmmeterError("store-full", `${this.memoryCount} messages are lost: the file was not allowed to grow.`);
    } finally {
      this.#memory.close();
      this.#file.close();
    }
  }

  #moveToFile(keepCount: number): void {
    for (const { sequence, frame } of this.#memory.replay()) {
      if (this.memoryCount <= keepCount || !this.#file.store(sequence, frame)) break;
      this.#memory.discardUpTo(sequence);
    }
    this.#file.commit();
  }
}
