import { viewOf } from "./bytes.ts";

/** From here a native copy pays for the view that it needs. */
const MIN_NATIVE_COPY_BYTES = 256;

/** Reads bytes four at a time, which for short runs is much faster than one by one or than a native call. */
export class Words {
  bytes: Uint8Array = new Uint8Array();
  view: DataView = viewOf(this.bytes);

  /** Costs nothing while the bytes are the same, as a socket's buffer is. */
  over(bytes: Uint8Array): this {
    if (bytes !== this.bytes) this.view = viewOf((this.bytes = bytes));
    return this;
  }

  equals(start: number, end: number, other: DataView, at: number): boolean {
    const { view } = this;
    const length = end - start;
    let done = 0;
    for (; done + 4 <= length; done += 4)
      if (view.getInt32(start + done, true) !== other.getInt32(at + done, true)) return false;
    for (; done < length; done++) if (view.getUint8(start + done) !== other.getUint8(at + done)) return false;
    return true;
  }

  /** Returns the offset in `to` after the copy. */
  copy(start: number, end: number, to: { readonly bytes: Uint8Array; readonly view: DataView }, at: number): number {
    const length = end - start;
    const from = this.view;
    const { view } = to;
    if (length >= MIN_NATIVE_COPY_BYTES) to.bytes.set(this.bytes.subarray(start, end), at);
    else if (length >= 4) {
      for (let done = 0; done < length - 4; done += 4)
        view.setInt32(at + done, from.getInt32(start + done, true), true);
      view.setInt32(at + length - 4, from.getInt32(end - 4, true), true);
    } else for (let done = 0; done < length; done++) view.setUint8(at + done, from.getUint8(start + done));
    return at + length;
  }
}
