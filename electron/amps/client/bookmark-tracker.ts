import { formatRange, NOW, parseRange, RECENT, timestampBookmark } from "../../../shared/amps/bookmark.ts";
import { misuse } from "../transport/errors.ts";
import type { BookmarkStore } from "./bookmark-store.ts";
import { Field, type Message, type MessageCursor } from "../wire/index.ts";

export interface ReplayListener {
  onDuplicate(cursor: MessageCursor): void;
  /** The store failed, so the subscription can no longer keep its promise. */
  onStoreFailure(error: unknown): void;
}

/** Where a bookmark subscription has got to: in the bookmark store, or without one, the last bookmark delivered. */
export class BookmarkTracker {
  private start: string;
  private isBegun = false;
  private isCaughtUp = false;
  private last = Buffer.alloc(64);
  private lastLength = 0;

  constructor(
    private readonly subId: string,
    bookmark: string,
    private readonly store: BookmarkStore | undefined,
    /** It begins with the SOW as of its bookmark, on every link anew. */
    private readonly hasSnapshot: boolean,
    private readonly listener: ReplayListener,
  ) {
    if (bookmark === RECENT && !store) throw misuse('Resuming from "recent" needs a bookmark store.');
    this.start = bookmark;
  }

  get isStored(): boolean {
    return this.store !== undefined;
  }

  /** A range is over once it is complete; any other replay goes on live. */
  get hasEnded(): boolean {
    return this.isCaughtUp && parseRange(this.start) !== undefined;
  }

  /** The bookmark to subscribe with, now or after a reconnect. */
  nextBookmark(): string {
    this.isCaughtUp = false;
    if (this.store) {
      if (this.hasSnapshot) this.store.expectActiveAgain?.(this.subId);
      if (this.isBegun) return this.store.mostRecent(this.subId);
      this.isBegun = true;
      return (this.start = this.store.begin(this.subId, this.start));
    }
    if (this.start === NOW) {
      // After a reconnect, "now" would skip the outage without a word.
      this.start = timestampBookmark(Date.now());
      return NOW;
    }
    if (this.lastLength === 0) return this.start;
    const begin = this.last.toString("latin1", 0, this.lastLength);
    const range = parseRange(this.start);
    return range ? formatRange({ ...range, begin, includesBegin: false }) : begin;
  }

  /** Notes a delivery, and returns whether the handler should get it. */
  admit(cursor: MessageCursor): boolean {
    const { bytes, bookmarkStart, bookmarkEnd } = cursor;
    if (bookmarkEnd === bookmarkStart) return true;
    if (!this.store) {
      this.lastLength = bookmarkEnd - bookmarkStart;
      if (this.lastLength > this.last.length) this.last = Buffer.alloc(this.lastLength);
      for (let index = 0; index < this.lastLength; index++) this.last[index] = bytes[bookmarkStart + index];
      return true;
    }
    const bookmark = cursor.text(Field.bookmark)!;
    try {
      if (!this.store.isDiscarded(this.subId, bookmark)) {
        cursor.bookmarkIndex = this.store.log(this.subId, bookmark);
        return true;
      }
    } catch (error) {
      this.listener.onStoreFailure(error);
      return false;
    }
    if (this.hasSnapshot && !this.store.expectActiveAgain) return true;
    this.listener.onDuplicate(cursor);
    return false;
  }

  acknowledge({ ackType, bookmark }: Message): void {
    // After a snapshot, `completed` may mark only the end of that, with the replay still to come.
    if (ackType === "completed" && !this.hasSnapshot) this.isCaughtUp = true;
    // `persisted` names the end of the whole log, which during the replay is ahead of the reader.
    if (ackType !== "persisted" || !bookmark || !this.isCaughtUp) return;
    try {
      this.store?.persisted(this.subId, bookmark);
    } catch (error) {
      this.listener.onStoreFailure(error);
    }
  }
}
