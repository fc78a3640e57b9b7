import { crc32 } from "node:zlib";
import { AmmeterError } from "../../../shared/base/errors.ts";
import type { StoreFinding } from "../../../shared/amps/store-report.ts";
import { BookmarkRing, stateAt } from "./bookmark-ring.ts";
import { MemoryBookmarkStore, type BookmarkJournal, type BookmarkStoreOptions } from "./memory-bookmark-store.ts";
import { damage, isZero, preamble, StoreFile, tornTail } from "./store-file.ts";
import type { StoreFileOptions, StoreReader } from "./store-file.ts";

/** The file's header, and each of a slot's two copies. No copy crosses a page, so a kill cannot tear one. */
const COPY_BYTES = 1024;
const SLOT_BYTES = 2 * COPY_BYTES;
/** Offsets within a copy, which begins with the CRC-32 of its length and text. */
const COPY = { length: 4, text: 6 } as const;
/** Left free at the start, for a longer bookmark and generation. */
const SPARE_BYTES = 96;

/** What a copy holds. Of two good copies, the higher generation counts. */
interface SavedPoint {
  readonly generation: number;
  readonly subId: string;
  readonly requested?: string;
  readonly point: string;
}

export interface RingBookmarkStoreOptions extends BookmarkStoreOptions, StoreFileOptions {}

/**
 * Keeps one bookmark for each subscription in a file that does not grow with the messages.
 * After a restart, everything after the oldest active message comes again, discarded or not.
 */
export class RingBookmarkStore extends MemoryBookmarkStore {
  readonly #slots: RingSlots;

  constructor(path: string, options: RingBookmarkStoreOptions = {}) {
    super(options);
    const file = new StoreFile(path, "bookmark-ring");
    this.journal = this.#slots = file.closingOnFailure(() => {
      const { slots, findings } = scanRingFile(file);
      file.report(findings, options);
      // Each good copy goes back where it is, so a crash during the repair loses none.
      if (file.size === 0 || findings.length > 0) file.write(0, encodeFile(slots));
      for (const saved of slots) {
        if (saved) this.rings.set(saved.subId, new BookmarkRing(saved.subId, stateAt(saved.point, 0, saved.requested)));
      }
      return new RingSlots(file, slots);
    });
  }

  /** Makes the resume points survive a power loss too. */
  sync(): void {
    this.checkOpen();
    this.#slots.commit();
    this.#slots.file.sync();
  }
}

class RingSlots implements BookmarkJournal {
  readonly file: StoreFile;
  readonly #slots: (SavedPoint | undefined)[];
  readonly #changed = new Map<string, BookmarkRing>();

  constructor(file: StoreFile, slots: (SavedPoint | undefined)[]) {
    this.file = file;
    this.#slots = slots;
  }

  started(ring: BookmarkRing): void {
    const { subId, requested, newestReleased: point } = ring;
    if (Buffer.byteLength(JSON.stringify({ subId, requested, point })) > COPY_BYTES - SPARE_BYTES) {
      throw new AmmeterError(
        "store-full",
        `The id and start of "${subId}" are too long for a ring store: use a logged one.`,
      );
    }
    this.#changed.set(subId, ring);
  }

  received(): void {}

  discarded(ring: BookmarkRing): void {
    this.#changed.set(ring.subId, ring);
  }

  persisted(ring: BookmarkRing): void {
    this.#changed.set(ring.subId, ring);
  }

  purged(subId: string | undefined): void {
    if (subId === undefined) {
      this.#changed.clear();
      this.#slots.length = 0;
      return this.file.truncate(COPY_BYTES);
    }
    this.#changed.delete(subId);
    const slot = this.#slots.findIndex((saved) => saved?.subId === subId);
    if (slot < 0) return;
    this.file.write(slotPosition(slot), encodeSlot(undefined));
    this.#slots[slot] = undefined;
  }

  commit(): void {
    for (const ring of this.#changed.values()) this.#save(ring);
    this.#changed.clear();
  }

  close(): void {
    try {
      this.commit();
    } finally {
      this.file.close();
    }
  }

  #save({ subId, requested, newestReleased: point }: BookmarkRing): void {
    let slot = this.#slots.findIndex((saved) => saved?.subId === subId);
    const last = this.#slots[slot];
    if (last?.point === point && last.requested === requested) return;
    if (!last) slot = [...this.#slots, undefined].indexOf(undefined);
    const saved = { generation: last ? last.generation + 1 : 0, subId, requested, point };
    // The copies take turns, so the one before is still there if this write is lost halfway.
    if (last) this.file.write(slotPosition(slot) + (saved.generation % 2) * COPY_BYTES, encodeCopy(saved));
    else this.file.write(slotPosition(slot), encodeSlot(saved));
    this.#slots[slot] = saved;
  }
}

export function scanRingFile(file: StoreReader): { slots: (SavedPoint | undefined)[]; findings: StoreFinding[] } {
  const bytes = file.read(0, file.size);
  const slots: (SavedPoint | undefined)[] = [];
  const findings: StoreFinding[] = [];
  for (let start = slotPosition(0); start < bytes.length; start += SLOT_BYTES) {
    let newest: SavedPoint | undefined;
    for (const at of [start, start + COPY_BYTES]) {
      const copy = bytes.subarray(at, at + COPY_BYTES);
      const saved = decodeCopy(copy);
      if (saved && saved.generation > (newest?.generation ?? -1)) newest = saved;
      if (saved || copy.length < COPY_BYTES || isZero(copy)) continue;
      findings.push(damage(at, "a resume point fails its checksum, so messages may be delivered again."));
    }
    slots.push(newest);
  }
  if (bytes.length > 0 && bytes.length !== slotPosition(slots.length)) {
    findings.push(tornTail(bytes.length, "the file ends early, so messages may be delivered again."));
  }
  return { slots, findings };
}

function slotPosition(slot: number): number {
  return COPY_BYTES + slot * SLOT_BYTES;
}

function encodeFile(slots: readonly (SavedPoint | undefined)[]): Buffer {
  return Buffer.concat([Buffer.concat([preamble("bookmark-ring")], COPY_BYTES), ...slots.map(encodeSlot)]);
}

function encodeSlot(saved: SavedPoint | undefined): Buffer {
  const bytes = Buffer.alloc(SLOT_BYTES);
  if (saved) bytes.set(encodeCopy(saved), (saved.generation % 2) * COPY_BYTES);
  return bytes;
}

function encodeCopy(saved: SavedPoint): Buffer {
  const bytes = Buffer.from(" ".repeat(COPY.text) + JSON.stringify(saved));
  if (bytes.length > COPY_BYTES) throw new AmmeterError("store-full", `${saved.point} is too long for a ring store.`);
  bytes.writeUInt16LE(bytes.length, COPY.length);
  bytes.writeUInt32LE(crc32(bytes.subarray(COPY.length)));
  return bytes;
}

function decodeCopy(copy: Buffer): SavedPoint | undefined {
  const length = copy.length > COPY.text ? copy.readUInt16LE(COPY.length) : 0;
  if (length <= COPY.text || copy.readUInt32LE() !== crc32(copy.subarray(COPY.length, length))) return undefined;
  return JSON.parse(copy.toString("utf8", COPY.text, length)) as SavedPoint;
}
