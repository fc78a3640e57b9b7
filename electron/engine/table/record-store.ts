import { Words } from "../../../shared/base/words.ts";
import { NONE, warmed, withRoom } from "./arrays.ts";
import type { ByteBudget } from "./byte-budget.ts";
import { ROWS_AHEAD } from "./look-ahead.ts";
import type { PendingRecord } from "./pending-record.ts";
import * as Layout from "./record-layout.ts";
import { Records } from "./records.ts";
import { offsetOf, Slabs, slotBytesFor } from "./slabs.ts";
import { Templates } from "./templates/templates.ts";
import { UserIds } from "./user-ids.ts";

const CACHE_LINE_BYTES = 64;
const MAX_WARMED_BYTES = 4 * CACHE_LINE_BYTES;

/** Keeps the records that a snapshot can see from being reused. */
interface Pin {
  readonly version: number;
  readonly replaced: number[];
}

/** Writes records. One that a snapshot can still see is never written over, and is freed when the snapshot is. */
export class RecordStore extends Records {
  /** The slots that rows take, without those that only snapshots still hold. */
  liveBytes = 0;
  /** No row has a number this high. */
  rowLimit = 0;
  hasManyTopics = false;
  hasUsers = false;
  readonly #freeRows: number[] = [];
  /** Oldest first. */
  readonly #pins: Pin[] = [];
  readonly #body = new Words();
  #latestVersion = 0;
  #pinnedVersion = 0;
  #disposed = false;

  constructor(budget: ByteBudget, keyed: boolean) {
    super(new Slabs(budget), new Templates(), new UserIds(), keyed);
  }

  get isPinned(): boolean {
    return this.#pins.length > 0;
  }

  /** Infinity for a message that no record can hold. */
  slotBytesOf(pending: PendingRecord): number {
    const topicBytes = pending.inFirstTopic ? 0 : pending.topicEnd - pending.topicStart;
    const bookmarkBytes = pending.bookmarkEnd - pending.bookmarkStart;
    const keyBytes = pending.keyEnd - pending.keyStart;
    if (Math.max(keyBytes, topicBytes, bookmarkBytes) > Layout.MAX_FACT_BYTES) return Infinity;
    const headBytes = needsLongHead(pending) ? Layout.LONG_HEAD_BYTES : Layout.SHORT_HEAD_BYTES;
    const factBytes = keyBytes + topicBytes + bookmarkBytes + pending.extras.length;
    return slotBytesFor(headBytes + factBytes + pending.bodyEnd - pending.bodyStart);
  }

  reserve(rows: number): void {
    this.addresses = withRoom(this.addresses, rows);
    if (this.keyed) this.keyIndex.reserve(rows);
  }

  /** Reads ahead the records that have these hashes. Puts their rows in `rows`, and returns how many there are. */
  warmByHash(hashes: Int32Array, count: number, rows: Int32Array): number {
    const found = this.keyIndex.likelyRows(hashes, count, rows);
    this.warmRows(rows, found);
    return found;
  }

  warmRows(rows: Int32Array, count: number, maxBytes: number = MAX_WARMED_BYTES): void {
    let bits = 0;
    for (let nth = 0; nth < count; nth++) bits |= this.addresses[rows[nth]];
    for (let nth = 0; nth < count; nth++) if (this.has(rows[nth])) bits |= this.#warm(rows[nth], maxBytes);
    warmed.bits = bits & 1;
  }

  /** Call it for each row of a pass over them all. Every so often it reads ahead the next records. */
  warmInOrder(row: number): void {
    if (row % ROWS_AHEAD !== 0) return;
    let bits = 0;
    for (let next = row; next < row + ROWS_AHEAD; next++)
      if (this.has(next)) bits |= this.#warm(next, MAX_WARMED_BYTES);
    warmed.bits = bits & 1;
  }

  slotBytesAt(row: number): number {
    return this.slabs.slabOf(this.addresses[row] - 1).slotBytes;
  }

  /** The new row, or `NONE` when the budget is spent. */
  add(pending: PendingRecord, slotBytes: number, version: number): number {
    const address = this.#allocate(slotBytes);
    if (address === NONE) return NONE;
    const row = this.#freeRows.pop() ?? this.rowLimit++;
    if (row >= this.addresses.length) this.addresses = withRoom(this.addresses, row + 1);
    if (pending.indexed) this.keyIndex.add(pending.hash, row);
    if (!pending.inFirstTopic) this.hasManyTopics = true;
    this.addresses[row] = address + 1;
    this.#fill(address, pending, version, version);
    return row;
  }

  /** The same row, or `NONE`, with the row as it was, when the budget is spent. */
  replace(row: number, pending: PendingRecord, slotBytes: number, version: number): number {
    let address = this.addresses[row] - 1;
    const { slotBytes: oldSlotBytes, view } = this.slabs.slabOf(address);
    const serial = Layout.getUint48(view, offsetOf(address) + Layout.SERIAL);
    // A slot that is a little too large is kept, which spares a row whose size wavers a move with each update.
    const fits = slotBytes <= oldSlotBytes && slotBytes >= oldSlotBytes * 0.875;
    if (!fits || (this.isPinned && this.#versionAt(address) <= this.#pinnedVersion)) {
      const old = address;
      address = this.#allocate(slotBytes);
      if (address === NONE) return NONE;
      this.liveBytes -= oldSlotBytes;
      this.#retire(old, this.#pins.at(-1));
      this.addresses[row] = address + 1;
    }
    this.#fill(address, pending, serial, version);
    return row;
  }

  remove(row: number): void {
    this.open(row);
    if (this.isIndexed()) this.keyIndex.remove(this.hash(), row);
    this.liveBytes -= this.slotBytesAt(row);
    this.#retire(this.addresses[row] - 1, this.#pins.at(-1));
    this.addresses[row] = 0;
    this.#freeRows.push(row);
  }

  /** The records as they are now, until they are released. */
  freeze(): { records: Records; release: () => void } {
    const version = this.#latestVersion;
    const pin: Pin = { version, replaced: [] };
    this.#pins.push(pin);
    this.#pinnedVersion = version;
    return { records: this.cloneIndexes(), release: () => this.#unpin(pin) };
  }

  /** The memory goes back once the last snapshot has been released. */
  dispose(): void {
    this.#disposed = true;
    if (!this.isPinned) this.slabs.releaseAll();
  }

  #warm(row: number, maxBytes: number): number {
    const address = this.addresses[row] - 1;
    const { bytes, slotBytes } = this.slabs.slabOf(address);
    const start = offsetOf(address);
    const last = start + Math.min(slotBytes, maxBytes) - 1;
    let bits = bytes[last];
    for (let at = start; at < last; at += CACHE_LINE_BYTES) bits |= bytes[at];
    return bits;
  }

  #allocate(slotBytes: number): number {
    let address = this.slabs.allocate(slotBytes);
    if (address === NONE) {
      this.slabs.trim();
      address = this.slabs.allocate(slotBytes);
    }
    if (address !== NONE) this.liveBytes += slotBytes;
    return address;
  }

  #unpin(pin: Pin): void {
    const place = this.#pins.indexOf(pin);
    if (place < 0) return;
    this.#pins.splice(place, 1);
    this.#pinnedVersion = this.#pins.at(-1)?.version ?? 0;
    if (this.#disposed) return this.dispose();
    for (const address of pin.replaced) this.#retire(address, this.#pins[place - 1]);
  }

  #retire(address: number, pin: Pin | undefined): void {
    if (pin && this.#versionAt(address) <= pin.version) pin.replaced.push(address);
    else this.slabs.free(address);
  }

  #versionAt(address: number): number {
    return Layout.getUint48(this.slabs.slabOf(address).view, offsetOf(address) + Layout.VERSION);
  }

  #fill(address: number, pending: PendingRecord, serial: number, version: number): void {
    this.#latestVersion = version;
    const slab = this.slabs.slabOf(address);
    const { view } = slab;
    const { extras, words: facts } = pending;
    const start = offsetOf(address);
    const isLong = needsLongHead(pending);
    view.setFloat64(start + Layout.MICROS, pending.micros, true);
    Layout.setUint48(view, start + Layout.SERIAL, serial);
    Layout.setUint48(view, start + Layout.VERSION, version);
    view.setUint32(start + Layout.BODY_LENGTH, pending.bodyEnd - pending.bodyStart, true);
    view.setUint16(start + Layout.TEMPLATE, pending.templateId, true);
    view.setUint16(
      start + Layout.KEY_LENGTH,
      (pending.keyEnd - pending.keyStart) | (isLong ? Layout.HAS_LONG_HEAD : 0),
      true,
    );
    let at = start + (isLong ? Layout.LONG_HEAD_BYTES : Layout.SHORT_HEAD_BYTES);
    at = facts.copy(pending.keyStart, pending.keyEnd, slab, at);
    if (isLong) {
      view.setUint16(
        start + Layout.TOPIC_LENGTH,
        pending.inFirstTopic ? 0 : pending.topicEnd - pending.topicStart + 1,
        true,
      );
      view.setUint16(start + Layout.BOOKMARK_LENGTH, pending.bookmarkEnd - pending.bookmarkStart, true);
      view.setUint32(start + Layout.EXTRAS_LENGTH, extras.length, true);
      view.setUint16(start + Layout.USER, pending.user, true);
      this.hasUsers ||= pending.hasUser;
      if (!pending.inFirstTopic) at = facts.copy(pending.topicStart, pending.topicEnd, slab, at);
      at = facts.copy(pending.bookmarkStart, pending.bookmarkEnd, slab, at);
      slab.bytes.set(extras, at);
      at += extras.length;
    }
    this.#body.over(pending.bytes).copy(pending.bodyStart, pending.bodyEnd, slab, at);
  }
}

function needsLongHead(pending: PendingRecord): boolean {
  return (
    pending.hasUser || !pending.inFirstTopic || pending.bookmarkEnd > pending.bookmarkStart || pending.extras.length > 0
  );
}
