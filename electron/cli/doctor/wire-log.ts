import type { TransportFilter } from "../../amps/transport/transport-filter.ts";
import { FrameReader, type Message, MessageCursor } from "../../amps/wire/index.ts";

/** A busy topic must not fill memory during a check. */
const MAX_FRAMES = 10_000;

/** A frame from the server as it really was, before the client smoothed over any difference. */
export interface SeenFrame {
  /** The first message in it. */
  readonly message: Message;
  readonly recordCount: number;
  readonly headerKeys: readonly string[];
  readonly recordKeys: readonly string[];
}

/** Keeps the frames that the server sends, and passes all bytes on to the trace. */
export class WireLog implements TransportFilter {
  frames: SeenFrame[] = [];

  constructor(private readonly trace: TransportFilter | undefined) {}

  open: TransportFilter["open"] = (socket) => {
    const traced = this.trace?.open(socket);
    const cursor = new MessageCursor();
    const reader = new FrameReader((bytes, start, end) => {
      cursor.open(bytes, start, end);
      if (this.frames.length < MAX_FRAMES && cursor.next()) this.frames.push(describe(cursor));
    });
    return {
      data(direction, bytes) {
        traced?.data(direction, bytes);
        if (direction === "server-to-client") reader.push(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length));
      },
      close: (direction, error) => traced?.close?.(direction, error),
    };
  };
}

function describe(cursor: MessageCursor): SeenFrame {
  const message = cursor.toMessage();
  const headerKeys = cursor.header.wireFields().map(({ key }) => key);
  const recordKeys = cursor
    .wireFields()
    .slice(headerKeys.length)
    .map(({ key }) => key);
  let recordCount = cursor.kind === "sow" ? 1 : 0;
  while (cursor.next()) recordCount++;
  return { message, recordCount, headerKeys, recordKeys };
}
