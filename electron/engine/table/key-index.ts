import { NONE, warmed } from "./arrays.ts";

/** Differs from run to run, so that no set of keys is slow every time. */
const SEED = (Math.random() * 2 ** 32) | 0;

const MAX_LOAD = 0.7;

export function hashBytes(view: DataView, start: number, end: number, seed: number = SEED): number {
  let hash = seed;
  let at = start;
  for (; at + 4 <= end; at += 4) {
    hash = Math.imul(hash ^ view.getInt32(at, true), 0x9e3779b1);
    hash ^= hash >>> 15;
  }
  for (; at < end; at++) hash = Math.imul(hash ^ view.getUint8(at), 0x01000193);
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  return hash ^ (hash >>> 13);
}

/** Finds rows by the hash of their key: open addressing over (hash, row + 1) pairs. The keys stay in the records. */
export class KeyIndex {
  #pairs = new Int32Array(128);
  #size = 0;

  /** The first row with this hash for which `probe.matches` holds. */
  find(hash: number, probe: { matches(row: number): boolean }): number {
    const pairs = this.#pairs;
    const mask = pairs.length - 1;
    for (let at = (hash << 1) & mask; pairs[at + 1] !== 0; at = (at + 2) & mask) {
      if (pairs[at] === hash && probe.matches(pairs[at + 1] - 1)) return pairs[at + 1] - 1;
    }
    return NONE;
  }

  /** Puts in `rows` those that most likely have these hashes, and returns how many there are. */
  likelyRows(hashes: Int32Array, count: number, rows: Int32Array): number {
    const pairs = this.#pairs;
    const mask = pairs.length - 1;
    let bits = 0;
    // With no branch on what is read, these reads wait for memory together.
    for (let nth = 0; nth < count; nth++) bits |= pairs[(hashes[nth] << 1) & mask];
    warmed.bits = bits & 1;
    let found = 0;
    for (let nth = 0; nth < count; nth++) {
      let at = (hashes[nth] << 1) & mask;
      while (pairs[at + 1] !== 0 && pairs[at] !== hashes[nth]) at = (at + 2) & mask;
      if (pairs[at + 1] !== 0) rows[found++] = pairs[at + 1] - 1;
    }
    return found;
  }

  add(hash: number, row: number): void {
    if (++this.#size * 2 > this.#pairs.length * MAX_LOAD) this.#resize(this.#pairs.length * 2);
    this.#place(hash, row + 1);
  }

  remove(hash: number, row: number): void {
    const pairs = this.#pairs;
    const mask = pairs.length - 1;
    let gap = (hash << 1) & mask;
    while (pairs[gap + 1] !== row + 1) gap = (gap + 2) & mask;
    // Later entries of the run move up, so that there are no tombstones to pile up.
    for (let at = (gap + 2) & mask; pairs[at + 1] !== 0; at = (at + 2) & mask) {
      const home = (pairs[at] << 1) & mask;
      if (((at - home) & mask) < ((at - gap) & mask)) continue;
      pairs[gap] = pairs[at];
      pairs[gap + 1] = pairs[at + 1];
      gap = at;
    }
    pairs[gap + 1] = 0;
    this.#size--;
  }

  reserve(rows: number): void {
    const length = 2 ** Math.ceil(Math.log2((rows * 2) / MAX_LOAD));
    if (length > this.#pairs.length) this.#resize(length);
  }

  clone(): KeyIndex {
    const copy = new KeyIndex();
    copy.#pairs = this.#pairs.slice();
    copy.#size = this.#size;
    return copy;
  }

  #place(hash: number, value: number): void {
    const pairs = this.#pairs;
    const mask = pairs.length - 1;
    let at = (hash << 1) & mask;
    while (pairs[at + 1] !== 0) at = (at + 2) & mask;
    pairs[at] = hash;
    pairs[at + 1] = value;
  }

  #resize(length: number): void {
    const old = this.#pairs;
    // A fresh page that is read before it is written is mapped twice.
    this.#pairs = new Int32Array(length).fill(0);
    for (let at = 0; at < old.length; at += 2) if (old[at + 1] !== 0) this.#place(old[at], old[at + 1]);
  }
}
