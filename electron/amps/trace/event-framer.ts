import { DEFAULT_LIMITS } from "../../../shared/base/limits.ts";
import type { DataEvent, TracedSocket, TraceEvent, WireDirection } from "./events.ts";
import { FrameFinder } from "./frame-finder.ts";

export interface FramerListener {
  /** A frame with its prefix. `endOffset` is where it ends in its stream. */
  frame(event: TraceEvent, frame: Buffer, endOffset: number): void;
  /** Bytes that were dropped, or that belong to no whole frame. */
  lost?(event: TraceEvent, kind: "gap" | "unframed", length: number): void;
}

interface Stream {
  readonly finder: FrameFinder;
  /** The newest event, and the offset that follows it. */
  event: TraceEvent;
  nextOffset: number;
}

/** Finds the frames in trace events, which may start mid-stream and have gaps. */
export class EventFramer {
  readonly #sockets = new Map<TracedSocket, Partial<Record<WireDirection, Stream>>>();

  constructor(private readonly listener: FramerListener) {}

  push(event: TraceEvent): void {
    if (event.kind === "close") {
      for (const stream of Object.values(this.#sockets.get(event.socket) ?? {})) stream.finder.flush();
      this.#sockets.delete(event.socket);
    }
    if (event.kind !== "data") return;
    const stream = this.#streamOf(event);
    stream.event = event;
    if (event.offset > stream.nextOffset) {
      stream.finder.hole(event.offset - stream.nextOffset);
      this.listener.lost?.(event, "gap", event.offset - stream.nextOffset);
    }
    const { buffer, byteOffset, length } = event.bytes;
    if (length > 0) stream.finder.data(Buffer.from(buffer, byteOffset, length), 0, length, event.offset, event.timeUs);
    stream.nextOffset = event.offset + length;
  }

  /** The beginnings of the frames that are not yet whole. Their bytes are valid until the next `push`. */
  unfinished(): DataEvent[] {
    return [...this.#sockets.values()]
      .flatMap((streams) => Object.values(streams))
      .filter(({ finder }) => finder.pending.length > 0)
      .map(({ event, nextOffset, finder: { pending } }) => ({
        ...event,
        kind: "data",
        offset: nextOffset - pending.length,
        bytes: pending,
      }));
  }

  #streamOf(event: DataEvent): Stream {
    let streams = this.#sockets.get(event.socket);
    if (!streams) this.#sockets.set(event.socket, (streams = {}));
    return (streams[event.direction] ??= this.#newStream(event));
  }

  #newStream(event: DataEvent): Stream {
    const { listener } = this;
    const finder = new FrameFinder(
      {
        frame: (bytes, start, end, extents) =>
          listener.frame(stream.event, bytes.subarray(start, end), extents.at(-2)! + extents.at(-1)!),
        unframed: (length) => listener.lost?.(stream.event, "unframed", length),
      },
      DEFAULT_LIMITS.maxFrameBytes,
    );
    if (event.offset === 0) finder.startAtBoundary();
    const stream: Stream = { finder, event, nextOffset: event.offset };
    return stream;
  }
}
