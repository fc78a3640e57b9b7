const SLAB_BYTES = 256 * 1024;

/** Builds records side by side in slabs, so that a record costs no allocation of its own. */
export class RecordBuffer {
  #slab = Buffer.allocUnsafe(SLAB_BYTES);
  #start = 0;
  #at = 0;

  /** Cells are so short that a loop is quicker than a call to `copy`. */
  addBytes(bytes: Buffer, start = 0, end = bytes.length): void {
    this.#reserve(end - start);
    const slab = this.#slab;
    let at = this.#at;
    for (let from = start; from < end; from++) slab[at++] = bytes[from];
    this.#at = at;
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
  }
}
