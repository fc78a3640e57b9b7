import { parseRange, RECENT, timestampBookmark } from "../../../shared/amps/bookmark.ts";
import { ChunkWriter, RECORD, scanBookmarkLog } from "./bookmark-log.ts";
import type { BookmarkRing } from "./bookmark-ring.ts";
import { MemoryBookmarkStore, type BookmarkJournal, type BookmarkStoreOptions } from "./memory-bookmark-store.ts";
import { preamble, PREAMBLE_BYTES, StoreFile, type StoreFileOptions } from "./store-file.ts";

const DEFAULT_PRUNE_AT_BYTES = 16 * 1024 * 1024;

export interface LoggedBookmarkStoreOptions extends BookmarkStoreOptions, StoreFileOptions {
  /** The log prunes itself beyond this size, once it has doubled since it last did. Default 16 MB; `Infinity` is never. */
  readonly pruneAtBytes?: number;
  /**
   * Add the file's modification time to each recovered subscription's first resume point, for a server that no longer
   * has the bookmarks in it. Default false.
   */
  readonly useLastModified?: boolean;
}

/** Logs every delivery and discard to a file, so a restart is exact, discards out of order included. */
export class LoggedBookmarkStore extends MemoryBookmarkStore {
  readonly #log: BookmarkLog;
  readonly #lastModified: string;
  /** The recovered subscriptions whose first resume point is still to get `#lastModified`. */
  readonly #unresumed: Set<string>;

  constructor(path: string, options: LoggedBookmarkStoreOptions = {}) {
    super(options);
    const file = new StoreFile(path, "bookmark-log");
    this.#lastModified = timestampBookmark(file.modifiedAtMs);
    this.journal = this.#log = file.closingOnFailure(() => {
      const { rings, end, findings } = scanBookmarkLog(file);
      file.report(findings, options);
      if (findings.length > 0) file.truncate(end);
      if (end === 0) file.write(0, preamble("bookmark-log"));
      for (const ring of rings.values()) {
        ring.awaitActive();
        this.rings.set(ring.subId, ring);
      }
      return new BookmarkLog(file, this.rings, options.pruneAtBytes ?? DEFAULT_PRUNE_AT_BYTES);
    });
    this.#unresumed = new Set(options.useLastModified ? this.rings.keys() : []);
  }

  override begin(subId: string, bookmark: string): string {
    const resumes = bookmark === RECENT || bookmark === this.rings.get(subId)?.requested;
    const start = super.begin(subId, bookmark);
    if (!this.#unresumed.delete(subId) || !resumes) return start;
    const extra = `,${this.#lastModified}`;
    return parseRange(start) ? start.replace(":", `${extra}:`) : start + extra;
  }

  /** Replaces the log with only what a restart needs. */
  override prune(): void {
    super.prune();
    this.#log.prune();
  }

  /** Makes all that is logged survive a power loss too. */
  sync(): void {
    this.checkOpen();
    this.#log.sync();
  }
}

class BookmarkLog implements BookmarkJournal {
  readonly #file: StoreFile;
  readonly #rings: ReadonlyMap<string, BookmarkRing>;
  readonly #leastPruneAtBytes: number;
  readonly #chunk = new ChunkWriter();
  #pruneAtBytes: number;
  #end: number;
  #selected: BookmarkRing | undefined;
  #lateCommit: NodeJS.Immediate | undefined;

  constructor(file: StoreFile, rings: ReadonlyMap<string, BookmarkRing>, pruneAtBytes: number) {
    this.#file = file;
    this.#rings = rings;
    this.#pruneAtBytes = this.#leastPruneAtBytes = pruneAtBytes;
    this.#end = file.size;
  }

  started(ring: BookmarkRing): void {
    this.#select(ring).addText(RECORD.state, JSON.stringify(ring.toState()));
  }

  /** A delivery that a crash keeps out of the log simply comes again, so it can wait for its discard. */
  received(ring: BookmarkRing, bookmark: string): void {
    this.#select(ring).addText(RECORD.received, bookmark);
    this.#lateCommit ??= setImmediate(() => this.#commitLate());
  }

  discarded(ring: BookmarkRing, index: number): void {
    this.#select(ring).addIndex(RECORD.discarded, index);
  }

  persisted(ring: BookmarkRing, bookmark: string): void {
    this.#select(ring).addText(RECORD.persisted, bookmark);
  }

  purged(subId: string | undefined): void {
    if (subId !== undefined) return this.#chunk.addText(RECORD.purged, subId);
    // Truncating needs no free space, which pruning does.
    this.#file.truncate(PREAMBLE_BYTES);
    this.#restartAt(PREAMBLE_BYTES);
  }

  /** After a failure the records are kept, and the next commit writes them over whatever part got through. */
  commit(): void {
    if (this.#chunk.isEmpty) return;
    const length = this.#chunk.seal();
    this.#file.write(this.#end, this.#chunk.bytes, length);
    this.#chunk.clear();
    this.#end += length;
    if (this.#end > this.#pruneAtBytes) this.prune();
  }

  prune(): void {
    const chunk = new ChunkWriter();
    for (const ring of this.#rings.values()) {
      chunk.addText(RECORD.select, ring.subId);
      chunk.addText(RECORD.state, JSON.stringify(ring.toState()));
    }
    const bytes = Buffer.concat([preamble("bookmark-log"), chunk.bytes.subarray(0, chunk.isEmpty ? 0 : chunk.seal())]);
    this.#file.replace(bytes);
    this.#restartAt(bytes.length);
  }

  sync(): void {
    this.commit();
    this.#file.sync();
  }

  close(): void {
    clearImmediate(this.#lateCommit);
    try {
      this.commit();
    } finally {
      this.#file.close();
    }
  }

  #select(ring: BookmarkRing): ChunkWriter {
    if (ring !== this.#selected) this.#chunk.addText(RECORD.select, ring.subId);
    this.#selected = ring;
    return this.#chunk;
  }

  #restartAt(end: number): void {
    this.#chunk.clear();
    this.#selected = undefined;
    this.#end = end;
    this.#pruneAtBytes = Math.max(this.#leastPruneAtBytes, end * 2);
  }

  #commitLate(): void {
    this.#lateCommit = undefined;
    try {
      this.commit();
    } catch {
      // The next discard tries the same write, and has a caller to tell.
    }
  }
}
