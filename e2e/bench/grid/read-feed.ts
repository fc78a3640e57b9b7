import { connect, type Socket } from "node:net";
import { encodeFrame, FrameReader, MessageCursor } from "../../../electron/amps/wire/index.ts";
import { TOPIC } from "./workload.ts";

export interface FeedReader {
  onRecord(body: string): void;
  onLoaded(): void;
  onUpdate(body: string): void;
  /** After each read of the socket. */
  onRead?(): void;
}

/** How the floor and the peers get their rows: with Ammeter's own framing, so that none is slowed by a worse one. */
export function readFeed(port: number, subId: string, reader: FeedReader): Socket {
  const cursor = new MessageCursor();
  const frames = new FrameReader((bytes, start, end) => {
    cursor.open(bytes, start, end);
    while (cursor.next()) {
      const body = bytes.toString("utf8", cursor.bodyStart, cursor.bodyEnd);
      if (cursor.kind === "sow") reader.onRecord(body);
      else if (cursor.kind === "publish") reader.onUpdate(body);
      else if (cursor.kind === "group_end") reader.onLoaded();
    }
  });
  const socket = connect(port, "127.0.0.1").on("data", (chunk) => {
    frames.push(chunk);
    reader.onRead?.();
  });
  socket.write(encodeFrame({ command: "sow_and_subscribe", commandId: subId, topic: TOPIC }));
  return socket;
}
