import { EPOCH, NOW, RECENT, timestampBookmark } from "../../../shared/amps/bookmark.ts";
import { AmmeterError } from "../../../shared/base/errors.ts";
import type { SubscriptionReport } from "../../../shared/amps/store-report.ts";
import { BookmarkRing, stateAt, type RingState } from "./bookmark-ring.ts";
import type { BookmarkStore } from "../client/bookmark-store.ts";
import { fixedRecoveryPoint, reportingFailure } from "./recovery-point.ts";
import type { RecoveryPointAdapter, RecoveryPointFactory } from "./recovery-point.ts";
import { storeClosed } from "./store-file.ts";

export interface BookmarkStoreOptions {
  /**
   * Asked before a subscription's ring grows to `capacity` entries, which means that an old message is still active.
   * To refuse, discard `oldestIndex` and return false.
   */
  readonly onResize?: (ring: { subId: string; capacity: number; oldestIndex: number }) => boolean;
}

export interface AdapterOptions {
  /** Default `fixedRecoveryPoint`. */
  readonly factory?: RecoveryPointFactory;
  /** Hears the adapter's failures. Without it, each is a process warning. */
  readonly onError?: (error: unknown) => void;
}

/** How a store that has a file keeps it in step with the rings. Nothing need be written before `commit`. */
export interface BookmarkJournal {
  started(ring: BookmarkRing): void;
  received(ring: BookmarkRing, bookmark: string): void;
  discarded(ring: BookmarkRing, index: number): void;
  persisted(ring: BookmarkRing, bookmark: string): void;
  purged(subId: string | undefined): void;
  commit(): void;
  close(): void;
}

/** Survives a lost connection. It survives the end of the process only through a recovery point adapter. */
export class MemoryBookmarkStore implements BookmarkStore {
  protected readonly rings = new Map<string, BookmarkRing>();
  protected journal: BookmarkJournal | undefined;
  readonly #onResize: BookmarkStoreOptions["onResize"];
  #adapter: (AdapterOptions & { readonly target: RecoveryPointAdapter }) | undefined;
  /** New rings start here, so that a late discard for a forgotten ring cannot hit one of their messages. */
  #firstFreeIndex = 0;
  #batchDepth = 0;
  #closed = false;

  constructor(options: BookmarkStoreOptions = {}) {
    this.#onResize = options.onResize;
  }

  /**
   * Takes from an adapter the subscriptions that this store does not know, and keeps it up to date from then on.
   * Call it before subscribing. Closing the store closes the adapter.
   */
  async useAdapter(adapter: RecoveryPointAdapter, options: AdapterOptions = {}): Promise<void> {
    const points = await adapter.load();
    this.checkOpen();
    for (const { subId, bookmark } of points) {
      if (!this.rings.has(subId)) this.#start(subId, stateAt(bookmark, this.#firstFreeIndex));
    }
    this.#commit();
    this.#adapter = { ...options, target: adapter };
  }

  begin(subId: string, bookmark: string): string {
    this.checkOpen();
    const ring = this.rings.get(subId);
    if (ring && (bookmark === RECENT || bookmark === ring.requested)) return ring.mostRecent;
    const requested = bookmark === RECENT ? EPOCH : bookmark;
    // "Now" would be a later one after a crash, and what came in between would be missed.
    const startsNow = requested === NOW || requested.startsWith(`${NOW}:`, 1);
    const origin = startsNow ? requested.replace(NOW, timestampBookmark(Date.now())) : requested;
    this.#forget(subId);
    this.#moved(this.#start(subId, { requested, origin, firstIndex: this.#firstFreeIndex }));
    this.#commit();
    return requested;
  }

  /** Still answers after `close`, for recovery points that are read late. */
  mostRecent(subId: string): string {
    return this.rings.get(subId)?.mostRecent ?? EPOCH;
  }

  isDiscarded(subId: string, bookmark: string): boolean {
    this.checkOpen();
    return this.rings.get(subId)?.isDiscarded(bookmark) ?? false;
  }

  expectActiveAgain(subId: string): void {
    this.rings.get(subId)?.awaitActive();
  }

  log(subId: string, bookmark: string): number {
    const ring = this.#ringOf(subId);
    const awaited = ring.takeAwaited(bookmark);
    if (awaited !== undefined) return awaited;
    if (ring.isFull) this.#askToGrow(ring);
    const index = ring.log(bookmark, Date.now());
    this.journal?.received(ring, bookmark);
    return index;
  }

  /** In a store with a file, the discard is in the file when this returns, unless it is part of a `batch`. */
  discard(subId: string, index: number): void {
    this.checkOpen();
    const ring = this.rings.get(subId);
    const oldest = ring?.oldestIndex;
    if (!ring?.discard(index)) return;
    this.journal?.discarded(ring, index);
    if (index === oldest) this.#moved(ring);
    this.#commit();
  }

  /** Runs `discards`, and writes all of them at once when it ends. Much faster than one write for each. */
  batch<Result>(discards: () => Result): Result {
    this.#batchDepth++;
    try {
      return discards();
    } finally {
      this.#batchDepth--;
      this.#commit();
    }
  }

  persisted(subId: string, bookmark: string): void {
    const ring = this.#ringOf(subId);
    if (!ring.persisted(bookmark)) return;
    this.journal?.persisted(ring, bookmark);
    this.#moved(ring);
    this.#commit();
  }

  purge(subId?: string): void {
    this.checkOpen();
    for (const each of subId === undefined ? [...this.rings.keys()] : [subId]) this.#forget(each);
    this.journal?.purged(subId);
    this.#tellAdapter((adapter) => adapter.purge(subId));
    this.#commit();
  }

  /** Lets go of what no restart needs. */
  prune(): void {
    this.checkOpen();
    this.#tellAdapter((adapter) => adapter.prune());
  }

  /** Each subscription's resume point and counts, and the messages that hold it back. */
  subscriptions(): SubscriptionReport[] {
    return [...this.rings.values()].map(reportOf);
  }

  /** The file is closed at once; the promise waits for the adapter. */
  async close(): Promise<void> {
    if (this.#closed) return;
    this.#closed = true;
    try {
      this.journal?.close();
    } finally {
      await this.#adapter?.target.close();
    }
  }

  protected checkOpen(): void {
    if (this.#closed) throw storeClosed();
  }

  #ringOf(subId: string): BookmarkRing {
    this.checkOpen();
    return this.rings.get(subId) ?? this.#start(subId, { origin: EPOCH, firstIndex: this.#firstFreeIndex });
  }

  #start(subId: string, state: RingState): BookmarkRing {
    const ring = new BookmarkRing(subId, state);
    this.journal?.started(ring);
    this.rings.set(subId, ring);
    return ring;
  }

  #forget(subId: string): void {
    this.#firstFreeIndex = Math.max(this.#firstFreeIndex, this.rings.get(subId)?.nextIndex ?? 0);
    this.rings.delete(subId);
  }

  #askToGrow(ring: BookmarkRing): void {
    const { subId, capacity, oldestIndex } = ring;
    if (this.#onResize?.({ subId, capacity: capacity * 2, oldestIndex }) !== false || !ring.isFull) return;
    throw new AmmeterError(
      "store-full",
      `The ring of "${subId}" may not grow, and its oldest message is still active.`,
    );
  }

  #commit(): void {
    if (this.#batchDepth === 0 && !this.#closed) this.journal?.commit();
  }

  #moved({ subId }: BookmarkRing): void {
    if (!this.#adapter) return;
    const { factory = fixedRecoveryPoint } = this.#adapter;
    this.#tellAdapter((adapter) => adapter.update(factory(subId, this)));
  }

  #tellAdapter(step: (adapter: RecoveryPointAdapter) => void | Promise<void>): void {
    const adapter = this.#adapter;
    if (adapter) void reportingFailure(() => step(adapter.target), adapter.onError);
  }
}

export function reportOf(ring: BookmarkRing): SubscriptionReport {
  return { subId: ring.subId, resumePoint: ring.mostRecent, ring: ring.report() };
}
