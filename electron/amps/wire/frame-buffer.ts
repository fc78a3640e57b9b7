import { type Body, encodeHeader, writeBody } from "./encode.ts";
import { PREFIX_BYTES } from "./frame-reader.ts";
import type { Header } from "./header.ts";

const SLAB_BYTES = 256 * 1024;
const SEQUENCE_KEY = Buffer.from(',"s":');
const MAX_SEQUENCE_BYTES = SEQUENCE_KEY.length + 20;
const CLOSE_BRACE = 0x7d;

/** A header up to its closing brace, encoded once for a run of messages that differ only in sequence number. */
export function openHeader(header: Header): Buffer {
  return Buffer.from(encodeHeader(header).slice(0, -1));
}

/** Gathers frames side by side, so that many go out in one write and none needs a buffer of its own. */
export class FrameBuffer {
  private slab = Buffer.alloc(0);
  private memory = this.slab.buffer;
  private start = 0;
  private end = 0;
  private lastFrameStart = 0;

  get length(): number {
    return this.end - this.start;
  }

  /** The frame that was added last, prefix included. */
  get lastFrame(): Uint8Array {
    // A plain view costs half as much as a Buffer, and there is one for every stored message.
    return new Uint8Array(this.memory, this.lastFrameStart, this.end - this.lastFrameStart);
  }

  /** `header` comes from `openHeader`. */
  add(header: Buffer, body: Body = "", sequence?: bigint): void {
    const bodyBytes = typeof body === "string" ? Buffer.byteLength(body) : body.length;
    this.reserve(PREFIX_BYTES + header.length + MAX_SEQUENCE_BYTES + 1 + bodyBytes);
    const { slab } = this;
    let at = writeBody(slab, this.end + PREFIX_BYTES, header);
    if (sequence !== undefined) {
      at = writeBody(slab, at, SEQUENCE_KEY);
      const digits = sequence.toString();
      for (let index = 0; index < digits.length; index++) slab[at++] = digits.charCodeAt(index);
    }
    slab[at++] = CLOSE_BRACE;
    this.lastFrameStart = this.end;
    this.end = writeBody(slab, at, body);
    slab.writeUInt32BE(this.end - this.lastFrameStart - PREFIX_BYTES, this.lastFrameStart);
  }

  /** Adds frames that are already encoded. */
  addEncoded(frames: Uint8Array): void {
    this.reserve(frames.length);
    this.end = writeBody(this.slab, this.end, frames);
  }

  dropLastFrame(): void {
    this.end = this.lastFrameStart;
  }

  /** Hands over all that was added. Those bytes are not written over before `recycle`. */
  take(): Buffer {
    const bytes = this.slab.subarray(this.start, this.end);
    this.start = this.end;
    if (this.slab.length > SLAB_BYTES) this.moveTo(Buffer.alloc(0));
    return bytes;
  }

  /** Call once nothing holds what was taken. Memory that is used again is still in the processor's cache. */
  recycle(): void {
    if (this.length === 0) this.start = this.end = 0;
  }

  private reserve(bytes: number): void {
    if (this.end + bytes <= this.slab.length) return;
    this.moveTo(Buffer.allocUnsafeSlow(Math.max(SLAB_BYTES, 2 * this.length + bytes)));
  }

  private moveTo(slab: Buffer<ArrayBuffer>): void {
    this.end = this.slab.copy(slab, 0, this.start, this.end);
    this.start = 0;
    this.slab = slab;
    this.memory = slab.buffer;
  }
}
