import type { WireDirection } from "../../../../amps/trace/events.ts";
import type { Extents } from "../../../../amps/trace/frame-finder.ts";
import { ITEM_KINDS, type ItemKind, type TraceItem } from "../read/trace-item.ts";
import { PagedArray } from "../../../base/files/paged-array.ts";

/** What decoding a frame found out, as bits. */
export const Trait = { heartbeat: 1, ack: 2, batch: 4, malformed: 8, failure: 16 } as const;

export interface IndexEntry {
  readonly kind: ItemKind;
  readonly connectionId: number;
  readonly direction: WireDirection;
  readonly timeUs: number;
  readonly length: number;
  readonly traits: number;
  /** The messages in a frame: 1, or the records of a batch. */
  readonly messages: number;
  /** For an ack its command, and for a command its first ack; otherwise -1. */
  readonly partner: number;
  /** For an ack, the next one for the same command; otherwise -1. */
  readonly nextAck: number;
}

const SLOT = { time: 0, location: 1, length: 2, facts: 3, partner: 4, link: 5 } as const;
const SLOTS = 6;
/** `facts` holds the kind (3 bits), the direction (1), the traits (8) and, above those, the connection. */
const FACT_BITS = 4096;

/** Where each item of a trace lies in its file. It takes 48 bytes an item, nearly all of them on disk. */
export class ItemIndex {
  count = 0;
  readonly #slots: PagedArray;
  /** For items in several pieces: the number of values, then pairs of offset and length. */
  readonly #extents: PagedArray;

  constructor(directory: string) {
    this.#slots = new PagedArray(directory);
    this.#extents = new PagedArray(directory);
  }

  add({ kind, direction, connection, timeUs, length, extents }: TraceItem): number {
    const slots = this.#slots;
    const isWhole = extents.length === 2 && extents[1] === length;
    slots.push(timeUs);
    slots.push(isWhole ? extents[0] : -1 - this.#extents.length);
    slots.push(length);
    slots.push(connection.id * FACT_BITS + (direction === "client-to-server" ? 8 : 0) + ITEM_KINDS.indexOf(kind));
    slots.push(-1);
    slots.push(-1);
    if (!isWhole) for (const value of [extents.length, ...extents]) this.#extents.push(value);
    return this.count++;
  }

  /** Call once for an item. A batch is never an ack, so its record count shares the slot of `nextAck`. */
  describe(index: number, traits: number, records: number): void {
    this.#slots.set(index * SLOTS + SLOT.facts, this.#get(index, SLOT.facts) + traits * 16);
    if (traits & Trait.batch) this.#slots.set(index * SLOTS + SLOT.link, records);
  }

  setPartner(index: number, partner: number): void {
    this.#slots.set(index * SLOTS + SLOT.partner, partner);
  }

  setNextAck(index: number, nextAck: number): void {
    this.#slots.set(index * SLOTS + SLOT.link, nextAck);
  }

  timeAt(index: number): number {
    return this.#get(index, SLOT.time);
  }

  kindAt(index: number): ItemKind {
    return ITEM_KINDS[this.#get(index, SLOT.facts) % 8];
  }

  at(index: number): IndexEntry {
    const facts = this.#get(index, SLOT.facts);
    const bits = facts % FACT_BITS;
    const traits = bits >> 4;
    const link = this.#get(index, SLOT.link);
    return {
      kind: ITEM_KINDS[bits & 7],
      connectionId: Math.floor(facts / FACT_BITS),
      direction: bits & 8 ? "client-to-server" : "server-to-client",
      timeUs: this.timeAt(index),
      length: this.#get(index, SLOT.length),
      traits,
      messages: traits & Trait.batch ? link : 1,
      partner: this.#get(index, SLOT.partner),
      nextAck: traits & Trait.batch ? -1 : link,
    };
  }

  extentsAt(index: number): Extents {
    const location = this.#get(index, SLOT.location);
    if (location >= 0) return [location, this.#get(index, SLOT.length)];
    const extents = [];
    for (let at = 0, count = this.#extents.get(-1 - location); at < count; at++)
      extents.push(this.#extents.get(at - location));
    return extents;
  }

  close(): void {
    this.#slots.close();
    this.#extents.close();
  }

  #get(index: number, slot: number): number {
    return this.#slots.get(index * SLOTS + slot);
  }
}
