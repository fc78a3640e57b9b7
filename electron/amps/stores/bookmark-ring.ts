import {
  EPOCH,
  formatRange,
  isFromPublisher,
  isLaterBookmark,
  parseRange,
  publisherPrefixLength,
} from "../../../shared/amps/bookmark.ts";
import type { ActiveEntry, RingReport } from "../../../shared/amps/store-report.ts";

const FIRST_CAPACITY = 1024;
const REPORTED_ACTIVE = 100;
const REPORTED_SPANS = 96;

const ACTIVE = 0;
const DISCARDED = 1;
/** From a `persisted` ack: never active, and not a message of this subscription. */
const PERSISTED = 2;

interface Publisher {
  /** `<publisher id>|`, or empty for the one that stands for all bookmarks of an unknown form. */
  readonly prefix: string;
  highest: string;
  /** Its newest bookmark with nothing active before it. */
  released: string;
}

/** All that a ring knows, as plain data. */
export interface RingState {
  /** The start that the application asked for. */
  readonly requested?: string;
  /** Where to resume while nothing is released. */
  readonly origin: string;
  readonly firstIndex: number;
  readonly received?: number;
  readonly publishers?: readonly (readonly [prefix: string, highest: string, released: string])[];
  readonly lastPersisted?: string;
  readonly entries?: readonly (readonly [bookmark: string, state: number, receivedAtMs: number])[];
}

/** A ring that resumes at a saved point, whose bookmarks all count as discarded. */
export function stateAt(point: string, firstIndex: number, requested?: string): RingState {
  const range = parseRange(point);
  const members = range?.includesBegin ? [] : (range?.begin ?? point).split(",");
  const publishers = members
    .map((member) => [member.slice(0, publisherPrefixLength(member)), member, member] as const)
    .filter(([prefix]) => prefix !== "");
  return { requested, origin: point, firstIndex, publishers };
}

/** One subscription's deliveries, from the oldest that is still active to the newest. Indexes only ever rise. */
export class BookmarkRing {
  readonly subId: string;
  readonly requested: string | undefined;
  readonly #origin: string;
  #bookmarks = Array.from({ length: FIRST_CAPACITY }, () => "");
  #states = new Uint8Array(FIRST_CAPACITY);
  #receivedAtMs = new Float64Array(FIRST_CAPACITY);
  #head: number;
  #tail: number;
  #received: number;
  #active = 0;
  readonly #publishers = new Map<string, Publisher>();
  #lastPublisher: Publisher | undefined;
  #lastLookedUp = "";
  /** Bookmarks of an unknown form have no order, so only those still held can be told for duplicates. */
  readonly #heldOpaque = new Set<string>();
  /** Entries that an earlier run left active: each is let through once more. */
  readonly #awaited = new Map<string, number>();
  #lastPersisted: string;
  #lastReleased = "";

  constructor(subId: string, state: RingState = { origin: EPOCH, firstIndex: 0 }) {
    this.subId = subId;
    this.requested = state.requested;
    this.#origin = state.origin;
    this.#head = this.#tail = state.firstIndex;
    this.#received = state.received ?? 0;
    this.#lastPersisted = state.lastPersisted ?? "";
    for (const [prefix, highest, released] of state.publishers ?? []) {
      this.#publishers.set(prefix, { prefix, highest, released });
    }
    for (const [bookmark, entryState, receivedAtMs] of state.entries ?? []) {
      this.#append(bookmark, entryState, receivedAtMs);
      if (entryState === ACTIVE) this.#active++;
      if (entryState !== PERSISTED && !publisherPrefixLength(bookmark)) this.#heldOpaque.add(bookmark);
    }
  }

  get oldestIndex(): number {
    return this.#head;
  }

  get nextIndex(): number {
    return this.#tail;
  }

  get capacity(): number {
    return this.#states.length;
  }

  get isFull(): boolean {
    return this.#tail - this.#head === this.capacity;
  }

  /** The resume point as a list: the only form that is safe on a replica, which interleaves publishers its own way. */
  get mostRecent(): string {
    const members: string[] = [];
    for (const { released } of this.#publishers.values()) if (released) members.push(released);
    if (this.#lastPersisted) members.push(this.#lastPersisted);
    return this.#resumeAfter(members.join(","));
  }

  /** The resume point as one bookmark. */
  get newestReleased(): string {
    return this.#resumeAfter(this.#lastReleased);
  }

  /** Begins a new run, in which the messages that are still active have not been delivered. */
  awaitActive(): void {
    for (const { bookmark, index } of this.#activeEntries()) this.#awaited.set(bookmark, index);
  }

  isDiscarded(bookmark: string): boolean {
    if (this.#awaited.size > 0 && this.#awaited.has(bookmark)) return false;
    const publisher = this.#publisherOf(bookmark);
    if (publisher.prefix) return !isLaterBookmark(bookmark, publisher.highest);
    return bookmark === publisher.released || this.#heldOpaque.has(bookmark);
  }

  /** The index of the entry that was waiting for this message to come again, if there is one. */
  takeAwaited(bookmark: string): number | undefined {
    if (this.#awaited.size === 0) return undefined;
    const index = this.#awaited.get(bookmark);
    this.#awaited.delete(bookmark);
    return index;
  }

  log(bookmark: string, receivedAtMs: number): number {
    const publisher = this.#publisherOf(bookmark);
    if (!publisher.prefix) this.#heldOpaque.add(bookmark);
    else if (isLaterBookmark(bookmark, publisher.highest)) publisher.highest = bookmark;
    this.#received++;
    this.#active++;
    return this.#append(bookmark, ACTIVE, receivedAtMs);
  }

  /** False if the entry was not active. */
  discard(index: number): boolean {
    const slot = this.#slotOf(index);
    if (!Number.isInteger(index) || index < this.#head || index >= this.#tail) return false;
    if (this.#states[slot] !== ACTIVE) return false;
    this.#states[slot] = DISCARDED;
    this.#active--;
    if (this.#awaited.size > 0) this.#awaited.delete(this.#bookmarks[slot]);
    this.#release();
    return true;
  }

  /** False if the ack tells nothing new. */
  persisted(bookmark: string): boolean {
    // The end of the log may lie beyond the end of a range.
    if (!publisherPrefixLength(bookmark) || bookmark.startsWith("0|") || parseRange(this.#origin)) return false;
    const newest = this.#slotOf(this.#tail - 1);
    const isEmpty = this.#tail === this.#head;
    if (bookmark === (isEmpty ? this.#lastReleased : this.#bookmarks[newest])) return false;
    // Only the latest of a run of acks matters, so an idle, pinned ring does not grow.
    if (!isEmpty && this.#states[newest] === PERSISTED) this.#tail--;
    this.#append(bookmark, PERSISTED, 0);
    this.#release();
    return true;
  }

  toState(): RingState {
    const entries: [string, number, number][] = [];
    for (let index = this.#head; index < this.#tail; index++) {
      const slot = this.#slotOf(index);
      entries.push([this.#bookmarks[slot], this.#states[slot], this.#receivedAtMs[slot]]);
    }
    return {
      requested: this.requested,
      origin: this.#origin,
      firstIndex: this.#head,
      received: this.#received,
      publishers: [...this.#publishers.values()].map(({ prefix, highest, released }) => [prefix, highest, released]),
      lastPersisted: this.#lastPersisted,
      entries,
    };
  }

  report(): RingReport {
    const held = this.#tail - this.#head;
    const activeBySpan = Array.from({ length: Math.min(held, REPORTED_SPANS) }, () => 0);
    let heldMessages = 0;
    for (let offset = 0; offset < held; offset++) {
      const state = this.#states[this.#slotOf(this.#head + offset)];
      if (state !== PERSISTED) heldMessages++;
      if (state === ACTIVE) activeBySpan[Math.floor((offset * activeBySpan.length) / held)]++;
    }
    const oldestActive: ActiveEntry[] = [];
    for (const entry of this.#activeEntries()) if (oldestActive.push(entry) === REPORTED_ACTIVE) break;
    const counts = { received: this.#received, discarded: this.#received - this.#active, active: this.#active };
    return { ...counts, held, heldMessages, capacity: this.capacity, oldestActive, activeBySpan };
  }

  *#activeEntries(): Generator<ActiveEntry> {
    for (let index = this.#head; index < this.#tail; index++) {
      const slot = this.#slotOf(index);
      if (this.#states[slot] !== ACTIVE) continue;
      yield { index, bookmark: this.#bookmarks[slot], receivedAtMs: this.#receivedAtMs[slot] };
    }
  }

  #resumeAfter(released: string): string {
    if (!released) return this.#origin;
    const range = parseRange(this.#origin);
    return range ? formatRange({ ...range, begin: released, includesBegin: false }) : released;
  }

  #release(): void {
    for (; this.#head < this.#tail; this.#head++) {
      const slot = this.#slotOf(this.#head);
      if (this.#states[slot] === ACTIVE) return;
      const bookmark = this.#bookmarks[slot];
      if (this.#states[slot] === PERSISTED) this.#releasePersisted(bookmark);
      else this.#releaseMessage(bookmark);
      this.#lastReleased = bookmark;
    }
  }

  #releaseMessage(bookmark: string): void {
    const publisher = this.#publisherOf(bookmark);
    if (!publisher.prefix) this.#heldOpaque.delete(bookmark);
    else if (!publisher.released && this.#lastPersisted.startsWith(publisher.prefix)) this.#lastPersisted = "";
    publisher.released = bookmark;
  }

  /** A list starts at its earliest member, so an ack has to replace its publisher's member to move anything. */
  #releasePersisted(bookmark: string): void {
    const publisher = this.#publishers.get(bookmark.slice(0, publisherPrefixLength(bookmark)));
    this.#lastPersisted = publisher?.released ? "" : bookmark;
    if (publisher?.released && isLaterBookmark(bookmark, publisher.released)) publisher.released = bookmark;
  }

  /** A message is looked up three times in a row, and its neighbour is mostly from the same publisher. */
  #publisherOf(bookmark: string): Publisher {
    const last = this.#lastPublisher;
    if (last && bookmark === this.#lastLookedUp) return last;
    this.#lastLookedUp = bookmark;
    if (last && isFromPublisher(bookmark, last.prefix)) return last;
    const prefix = bookmark.slice(0, publisherPrefixLength(bookmark));
    let publisher = this.#publishers.get(prefix);
    if (!publisher) this.#publishers.set(prefix, (publisher = { prefix, highest: "", released: "" }));
    return (this.#lastPublisher = publisher);
  }

  #append(bookmark: string, state: number, receivedAtMs: number): number {
    if (this.isFull) this.#grow();
    const slot = this.#slotOf(this.#tail);
    this.#bookmarks[slot] = bookmark;
    this.#states[slot] = state;
    this.#receivedAtMs[slot] = receivedAtMs;
    return this.#tail++;
  }

  /** With the old ring in both halves, every index finds its entry under the wider mask. */
  #grow(): void {
    const half = this.capacity;
    const states = new Uint8Array(half * 2);
    const receivedAtMs = new Float64Array(half * 2);
    for (const offset of [0, half]) {
      states.set(this.#states, offset);
      receivedAtMs.set(this.#receivedAtMs, offset);
    }
    this.#bookmarks = this.#bookmarks.concat(this.#bookmarks);
    this.#states = states;
    this.#receivedAtMs = receivedAtMs;
  }

  #slotOf(index: number): number {
    return index & (this.#states.length - 1);
  }
}
