import { viewOf } from "../../../../../shared/base/bytes.ts";

const SLAB_BYTES = 256 * 1024;

/** Bytes that many records have, such as a field's name. */
export interface Constant {
  readonly view: DataView;
  readonly length: number;
}

export function constant(text: string): Constant {
  const bytes = Buffer.from(text);
  return { view: viewOf(bytes), length: bytes.length };
}

/** Builds records side by side in slabs, so that a record costs no allocation of its own. */
export class RecordBuffer {
  #slab = Buffer.allocUnsafe(SLAB_BYTES);
  #view = viewOf(this.#slab);
  #start = 0;
  #at = 0;

  /** Cells are so short that a loop is quicker than a call to `copy`. */
  addBytes(source: DataView, start: number, end: number): void {
    this.#reserve(end - start);
    const view = this.#view;
    let at = this.#at;
    let from = start;
    for (; from + 4 <= end; from += 4, at += 4) view.setInt32(at, source.getInt32(from, true), true);
    for (; from < end; from++) view.setUint8(at++, source.getUint8(from));
    this.#at = at;
  }

  addConstant({ view, length }: Constant): void {
    this.addBytes(view, 0, length);
  }

  addByte(byte: number): void {
    this.#reserve(1);
    this.#slab[this.#at++] = byte;
  }

  addText(text: string): void {
    this.#reserve(Buffer.byteLength(text));
    this.#at += this.#slab.write(text, this.#at);
  }

  /** What was added since the last call. */
  take(): Buffer {
    const record = this.#slab.subarray(this.#start, this.#at);
    this.#start = this.#at;
    return record;
  }

  #reserve(bytes: number): void {
    if (this.#at + bytes <= this.#slab.length) return;
    const slab = Buffer.allocUnsafe(Math.max(SLAB_BYTES, 2 * (this.#at - this.#start + bytes)));
    this.#at = this.#slab.copy(slab, 0, this.#start, this.#at);
    this.#start = 0;
    this.#slab = slab;
    this.#view = viewOf(slab);
  }
}
