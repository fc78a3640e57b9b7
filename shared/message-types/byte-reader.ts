import { viewOf } from "../base/bytes.ts";
import { DecodeError } from "./tree.ts";

/** A cursor over a binary body that fails clearly at its end. */
export class ByteReader {
  readonly view: DataView;
  at = 0;

  constructor(readonly bytes: Uint8Array) {
    this.view = viewOf(bytes);
  }

  get done(): boolean {
    return this.at >= this.bytes.length;
  }

  /** Steps over `count` bytes and gives the offset of the first. */
  skip(count: number): number {
    if (count < 0 || count > this.bytes.length - this.at) {
      throw new DecodeError(`a value at byte ${this.at} runs past the end`);
    }
    this.at += count;
    return this.at - count;
  }

  byte(): number {
    return this.bytes[this.skip(1)];
  }

  take(count: number): Uint8Array {
    return this.bytes.subarray(this.skip(count), this.at);
  }

  /** A copy of what was read since `start`. */
  since(start: number): Uint8Array {
    return new Uint8Array(this.bytes.subarray(start, this.at));
  }

  expectEnd(): void {
    if (!this.done) throw new DecodeError(`there is more after the value, from byte ${this.at}`);
  }
}
