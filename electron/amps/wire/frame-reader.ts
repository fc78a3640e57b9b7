import { viewOf } from "../../../shared/base/bytes.ts";
import { DEFAULT_LIMITS } from "../../../shared/base/limits.ts";
import { NO_BYTES } from "./message.ts";
import { ProtocolError } from "./protocol-error.ts";

export const PREFIX_BYTES = 4;
const CARRY_BYTES = 64 * 1024;
/** A carry buffer that one huge frame inflated past this is let go afterwards. */
const MAX_IDLE_CARRY_BYTES = 4 * 1024 * 1024;

/**
 * Gets one frame without its length prefix, which lies just before `start`. The bytes are borrowed:
 * copy what must outlive the call. `streamOffset` is where the prefix began in the whole stream.
 */
export type FrameListener = (bytes: Buffer, start: number, end: number, streamOffset: number) => void;

/** What follows the frame that is being read. */
export type Following = Pick<FrameReader, "skipRepeats">;

/** Cuts a byte stream into frames. Only a frame that straddles two chunks is copied. */
export class FrameReader {
  private carry = Buffer.allocUnsafeSlow(CARRY_BYTES);
  private carried = 0;
  private streamOffset = 0;
  /** The frame that the listener has, prefix included, and the end of the bytes that came with it. */
  private readonly current = { bytes: NO_BYTES, start: 0, end: 0, limit: 0 };
  private readonly onFrame: FrameListener;
  private readonly maxFrameBytes: number;

  constructor(onFrame: FrameListener, maxFrameBytes: number = DEFAULT_LIMITS.maxFrameBytes) {
    this.onFrame = onFrame;
    this.maxFrameBytes = maxFrameBytes;
  }

  /** The bytes held of a frame that is not yet whole. */
  get pendingBytes(): number {
    return this.carried;
  }

  /** Throws a `ProtocolError`, after which the reader must not be fed again. */
  push(chunk: Buffer, start = 0, end = chunk.length): void {
    let at = this.carried > 0 ? this.fillCarry(chunk, start, end) : start;
    while (end - at >= PREFIX_BYTES) {
      const frameEnd = at + this.sizeAt(chunk, at);
      if (frameEnd > end) break;
      at = this.emit(chunk, at, frameEnd, end);
    }
    if (at < end) this.append(chunk, at, end);
  }

  /** For the listener: passes over the exact copies of its frame that have arrived right behind it, and counts them. */
  skipRepeats(): number {
    const { bytes, start, end, limit } = this.current;
    const size = end - start;
    const view = viewOf(bytes);
    // A run of copies equals itself moved by one frame.
    let at = end;
    while (at + 4 <= limit && view.getInt32(at) === view.getInt32(at - size)) at += 4;
    while (at < limit && bytes[at] === bytes[at - size]) at++;
    const repeats = Math.floor((at - end) / size);
    this.current.start += repeats * size;
    this.current.end += repeats * size;
    this.streamOffset += repeats * size;
    return repeats;
  }

  /** Call when the stream ends: throws if it ended inside a frame. */
  end(): void {
    if (this.carried === 0) return;
    throw new ProtocolError("truncated", `The stream ended ${this.carried} bytes into a frame.`);
  }

  private fillCarry(chunk: Buffer, start: number, end: number): number {
    let at = start;
    if (this.carried < PREFIX_BYTES) {
      at = this.append(chunk, at, Math.min(end, at + PREFIX_BYTES - this.carried));
      if (this.carried < PREFIX_BYTES) return at;
    }
    const size = this.sizeAt(this.carry, 0);
    at = this.append(chunk, at, Math.min(end, at + size - this.carried));
    if (this.carried < size) return at;
    const frame = this.carry;
    this.carried = 0;
    if (frame.length > MAX_IDLE_CARRY_BYTES) this.carry = Buffer.allocUnsafeSlow(CARRY_BYTES);
    this.emit(frame, 0, size, size);
    return at;
  }

  /** Grows with what has really arrived, so a false prefix reserves no memory. */
  private append(chunk: Buffer, start: number, end: number): number {
    const needed = this.carried + end - start;
    if (needed > this.carry.length) {
      const larger = Buffer.allocUnsafeSlow(Math.max(needed, this.carry.length * 2));
      this.carry.copy(larger, 0, 0, this.carried);
      this.carry = larger;
    }
    this.carried += chunk.copy(this.carry, this.carried, start, end);
    return end;
  }

  /** Returns where the next frame starts. */
  private emit(bytes: Buffer, prefixStart: number, end: number, limit: number): number {
    const { current, streamOffset } = this;
    current.bytes = bytes;
    current.start = prefixStart;
    current.end = end;
    current.limit = limit;
    this.streamOffset += end - prefixStart;
    this.onFrame(bytes, prefixStart + PREFIX_BYTES, end, streamOffset);
    current.bytes = NO_BYTES;
    return current.end;
  }

  private sizeAt(bytes: Buffer, at: number): number {
    const length = ((bytes[at] << 24) | (bytes[at + 1] << 16) | (bytes[at + 2] << 8) | bytes[at + 3]) >>> 0;
    if (length > this.maxFrameBytes || (this.streamOffset === 0 && otherProtocol(bytes, at))) {
      throw new ProtocolError(
        "frame-too-large",
        otherProtocol(bytes, at) ??
          `A frame claims to be ${describeSize(length)}, over the limit of ${describeSize(this.maxFrameBytes)} ` +
            "(maxFrameBytes). The stream is corrupt, or this is not an AMPS port.",
      );
    }
    return PREFIX_BYTES + length;
  }
}

/** The first bytes of another protocol read as an absurd length. Naming it saves the operator a search. */
function otherProtocol(bytes: Buffer, at: number): string | undefined {
  const text = bytes.toString("latin1", at, at + PREFIX_BYTES);
  if (/^(HTTP|GET |POST|HEAD|<htm|<!DO)/i.test(text)) {
    return "The peer speaks HTTP, not AMPS. This may be the admin or WebSocket port; use the port of a tcp transport.";
  }
  if (/^[\x15\x16]\x03[\x00-\x04]/.test(text)) return "The peer speaks TLS. Use tcps:// for this port.";
  if (text === "SSH-") return "The peer speaks SSH, not AMPS. Check the port.";
  return undefined;
}

function describeSize(bytes: number): string {
  if (bytes >= 2 ** 30) return `${(bytes / 2 ** 30).toFixed(1)} GB`;
  return bytes >= 2 ** 20 ? `${Math.round(bytes / 2 ** 20)} MB` : `${bytes} bytes`;
}
