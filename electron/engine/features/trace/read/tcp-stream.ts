import { TCP_FLAG } from "../../../../amps/trace/pcapng-encoder.ts";
import { copySegment, type Segment } from "./segment.ts";

/** Receives one direction of a TCP connection, in order. */
export interface StreamSink {
  /** `fileOffset` is where `bytes[0]` lies in the file. The bytes are valid only during the call. */
  data(bytes: Buffer, start: number, end: number, fileOffset: number, timeUs: number): void;
  hole(length: number, timeUs: number): void;
  closed(timeUs: number): void;
}

/** Past either of these, a hole is taken to be lost for good. */
const MAX_HELD_BYTES = 16 * 1024 * 1024;
const MAX_HELD_SEGMENTS = 16_384;
/** How long a hole stays open after the receiver has acknowledged it, in case the capture is merely out of order. */
const ACKED_HOLE_WAIT_US = 1_000_000;

/**
 * Puts one direction's segments in order: repeats and overlaps are dropped (the first copy wins), and early ones wait.
 * Sequence numbers are compared as signed 32-bit differences, so they may wrap.
 */
export class TcpStream {
  /** The sequence number of the next byte, once known. */
  next: number | undefined;
  heldBytes = 0;
  /** Segments beyond a hole, in order of sequence. */
  readonly #held: Segment[] = [];
  #ended = false;

  constructor(private readonly sink: StreamSink) {}

  add(segment: Segment): void {
    this.next ??= segment.sequence;
    if (((segment.sequence - this.next) | 0) <= 0) {
      this.#deliver(segment);
      if (this.#held.length > 0) this.#drain(segment.timeUs);
    } else if (segment.payloadEnd > segment.payloadStart || segment.cutBytes > 0 || segment.flags & TCP_FLAG.fin) {
      this.#hold(copySegment(segment));
      while (this.heldBytes > MAX_HELD_BYTES || this.#held.length > MAX_HELD_SEGMENTS) this.#skipHole();
    }
  }

  /** The receiver has everything before `sequence`, so what the capture lacks of that will not be sent again. */
  acknowledge(sequence: number, timeUs: number): void {
    while (this.#held.length > 0) {
      const [first] = this.#held;
      if (((sequence - first.sequence) | 0) < 0 || timeUs - first.timeUs < ACKED_HOLE_WAIT_US) return;
      this.#skipHole();
    }
  }

  /** The recorder itself says that it left out `length` bytes before `segment`. */
  skipTo(segment: Segment, length: number): void {
    this.flush();
    this.sink.hole(length, segment.timeUs);
    this.next = segment.sequence;
  }

  /** Gives up on every hole. */
  flush(): void {
    while (this.#held.length > 0) this.#skipHole();
  }

  #hold(segment: Segment): void {
    const before = this.#held.findLastIndex((held) => ((held.sequence - segment.sequence) | 0) <= 0);
    this.#held.splice(before + 1, 0, segment);
    this.heldBytes += segment.bytes.length;
  }

  #skipHole(): void {
    const [first] = this.#held;
    if (!this.#ended) this.sink.hole((first.sequence - this.next!) >>> 0, first.timeUs);
    this.next = first.sequence;
    this.#drain(0);
  }

  /** Bytes that waited for a late segment count as arriving with it. */
  #drain(notBeforeUs: number): void {
    while (this.#held.length > 0 && ((this.#held[0].sequence - this.next!) | 0) <= 0) {
      const segment = this.#held.shift()!;
      this.heldBytes -= segment.bytes.length;
      segment.timeUs = Math.max(segment.timeUs, notBeforeUs);
      this.#deliver(segment);
    }
  }

  #deliver(segment: Segment): void {
    if (this.#ended) return;
    const { payloadStart, payloadEnd, timeUs } = segment;
    const captured = payloadEnd - payloadStart;
    const length = captured + segment.cutBytes;
    const seen = (this.next! - segment.sequence) >>> 0;
    if (seen > length) return;
    this.next = (segment.sequence + length) | 0;
    if (seen < captured) this.sink.data(segment.bytes, payloadStart + seen, payloadEnd, segment.fileOffset, timeUs);
    if (seen < length && segment.cutBytes > 0) this.sink.hole(length - Math.max(seen, captured), timeUs);
    if (segment.flags & TCP_FLAG.fin) {
      this.#ended = true;
      this.sink.closed(timeUs);
    }
  }
}
