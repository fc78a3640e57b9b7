import { once } from "node:events";
import { createServer, type AddressInfo, type Socket } from "node:net";
import { deferred } from "../../electron/amps/transport/deferred.ts";
import { decodeFrame, encodeFrame, FrameReader, type Header } from "../../electron/amps/wire/index.ts";

const BEAT_INTERVAL_MS = 1000;

export interface Subscription {
  readonly socket: Socket;
  readonly subId: string;
  readonly queryId: string;
}

/**
 * Logs a client on and hands over its subscription, so that the caller can write frames at any rate.
 * It keeps no rows, which makes it far faster than the sandbox.
 */
export class TopicServer {
  readonly #server = createServer((socket) => this.#accept(socket));
  readonly #sockets = new Set<Socket>();
  #subscription = deferred<Subscription>();

  /** `count` is its answer to a count of the matches. */
  constructor(private readonly count: number) {}

  get subscription(): Promise<Subscription> {
    return this.#subscription.promise;
  }

  async listen(): Promise<number> {
    await once(this.#server.listen(0, "127.0.0.1"), "listening");
    return (this.#server.address() as AddressInfo).port;
  }

  awaitAnother(): void {
    this.#subscription = deferred();
  }

  close(): void {
    this.#server.close();
    for (const socket of this.#sockets) socket.destroy();
  }

  #accept(socket: Socket): void {
    const beat = (): boolean => socket.writable && socket.write(encodeFrame({ command: "heartbeat", options: "beat" }));
    let timer: NodeJS.Timeout | undefined;
    const reader = new FrameReader((bytes, start, end) => {
      const [command] = decodeFrame(bytes, start, end);
      this.#reply(socket, command);
      if (command.command === "heartbeat") timer ??= setInterval(beat, BEAT_INTERVAL_MS);
    });
    this.#sockets.add(socket);
    socket.setNoDelay().on("data", (chunk) => reader.push(chunk));
    socket.on("close", () => clearInterval(timer));
    // A client that closes with data unread resets its connection.
    socket.on("error", () => socket.destroy());
  }

  #reply(socket: Socket, header: Header): void {
    const { command = "", commandId = "", topic = "", subId, queryId = commandId, ackType = "" } = header;
    const send = (reply: Header): void => void socket.write(encodeFrame(reply));
    const ack = (type: string, counts?: Header): void => {
      if (ackType.includes(type)) send({ command: "ack", commandId, ackType: type, status: "success", ...counts });
    };
    ack("processed");
    if (command === "sow_and_subscribe" || (command === "subscribe" && !topic.startsWith("/AMPS/"))) {
      this.#subscription.resolve({ socket, subId: subId ?? commandId, queryId });
    } else if (command === "sow") {
      for (const marker of ["group_begin", "group_end"]) send({ command: marker, queryId });
      for (const type of ["completed", "stats"]) ack(type, { matches: this.count, topicMatches: this.count });
    }
  }
}

/** Waits while the client is behind, or until it has gone. */
export async function writeAll(socket: Socket, bytes: Uint8Array): Promise<void> {
  if (socket.writable && !socket.write(bytes)) await drained(socket);
}

export function drained(socket: Socket): Promise<void> {
  return new Promise((resolve) => {
    const done = (): void => {
      socket.off("drain", done).off("close", done).off("end", done);
      resolve();
    };
    socket.on("drain", done).on("close", done).on("end", done);
  });
}

/** Sends a whole query result. Each batch is its records, headers and all, already joined. */
export async function sendResult(
  { socket, queryId }: Subscription,
  topic: string,
  batches: Iterable<{ readonly count: number; readonly records: Uint8Array }>,
): Promise<void> {
  socket.write(encodeFrame({ command: "group_begin", queryId }));
  for (const { count, records } of batches) {
    const head = encodeFrame({ command: "sow", topic, queryId, batchSize: count });
    head.writeUInt32BE(head.length - 4 + records.length);
    socket.write(head);
    await writeAll(socket, records);
  }
  socket.write(encodeFrame({ command: "group_end", queryId }));
}
