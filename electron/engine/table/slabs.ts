import { NONE } from "./arrays.ts";
import type { ByteBudget } from "./byte-budget.ts";

const SLAB_BYTES = 1 << 20;
/** Anything larger gets a slab to itself. */
const MAX_SHARED_SLOT_BYTES = SLAB_BYTES / 4;
/** An address is a slab's number above a 17-bit offset in 8-byte units, and fits an Int32Array. */
const MAX_SLABS = 1 << 14;

/** Equal slots cut from one buffer. A free slot holds the offset of the next free one. */
export class Slab {
  readonly bytes: Buffer;
  readonly view: DataView;
  used = 0;
  untouchedOffset = 0;
  freeOffset = NONE;

  constructor(
    readonly number: number,
    readonly slotBytes: number,
    readonly slots: number,
  ) {
    const buffer = new ArrayBuffer(slotBytes * slots);
    this.bytes = Buffer.from(buffer);
    this.view = new DataView(buffer);
  }
}

export function offsetOf(address: number): number {
  return (address & 0x1ffff) << 3;
}

/** Rounds up by at most 7 bytes or an eighth. */
export function slotBytesFor(bytes: number): number {
  const step = bytes <= 256 || bytes > MAX_SHARED_SLOT_BYTES ? 8 : 1 << (28 - Math.clz32(bytes));
  return Math.ceil(bytes / step) * step;
}

/** Memory outside the JS heap. Slots are reused, and a slab that empties is given back. */
export class Slabs {
  readonly #slabs: (Slab | undefined)[] = [];
  readonly #freeNumbers: number[] = [];
  /** By slot size, the slabs that have room. */
  readonly #open = new Map<number, Slab[]>();
  heldBytes = 0;

  constructor(private readonly budget: ByteBudget) {}

  slabOf(address: number): Slab {
    return this.#slabs[address >> 17]!;
  }

  /** `NONE` when the budget is spent. */
  allocate(slotBytes: number): number {
    const open = this.#open.get(slotBytes);
    const slab = open?.at(-1) ?? this.#addSlab(slotBytes);
    if (!slab) return NONE;
    let offset = slab.freeOffset;
    if (offset === NONE) {
      offset = slab.untouchedOffset;
      slab.untouchedOffset += slotBytes;
    } else slab.freeOffset = slab.view.getInt32(offset, true);
    if (++slab.used === slab.slots) open?.pop();
    return (slab.number << 17) | (offset >> 3);
  }

  free(address: number): void {
    const slab = this.slabOf(address);
    if (slab.slots === 1) return this.#release(slab);
    slab.view.setInt32(offsetOf(address), slab.freeOffset, true);
    slab.freeOffset = offsetOf(address);
    const open = this.#open.get(slab.slotBytes)!;
    if (slab.used-- === slab.slots) open.push(slab);
    // One spare stays, or a row that comes and goes would cost a slab each time.
    if (slab.used === 0 && open.length > 1) {
      open.splice(open.indexOf(slab), 1);
      this.#release(slab);
    }
  }

  /** Gives back the spare slabs too. */
  trim(): void {
    for (const [slotBytes, open] of this.#open) {
      for (const slab of open) if (slab.used === 0) this.#release(slab);
      this.#open.set(
        slotBytes,
        open.filter((slab) => slab.used > 0),
      );
    }
  }

  releaseAll(): void {
    this.budget.give(this.heldBytes);
    this.heldBytes = this.#slabs.length = this.#freeNumbers.length = 0;
    this.#open.clear();
  }

  #addSlab(slotBytes: number): Slab | undefined {
    const slots = slotBytes > MAX_SHARED_SLOT_BYTES ? 1 : Math.floor(SLAB_BYTES / slotBytes);
    const numbersLeft = this.#freeNumbers.length > 0 || this.#slabs.length < MAX_SLABS;
    if (!numbersLeft || !this.budget.take(slots * slotBytes)) return undefined;
    const slab = new Slab(this.#freeNumbers.pop() ?? this.#slabs.length, slotBytes, slots);
    this.#slabs[slab.number] = slab;
    this.heldBytes += slab.bytes.length;
    if (slots > 1) this.#open.set(slotBytes, [slab]);
    return slab;
  }

  #release(slab: Slab): void {
    this.#slabs[slab.number] = undefined;
    this.#freeNumbers.push(slab.number);
    this.heldBytes -= slab.bytes.length;
    this.budget.give(slab.bytes.length);
  }
}
