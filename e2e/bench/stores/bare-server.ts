import { createServer, type AddressInfo, type Socket } from "node:net";
import { decodeFrame, encodeFrame, FrameReader, type Header } from "../../../electron/amps/wire/index.ts";

const PERSISTED_ACK_MS = 1000;

/** Counts publishes and replays ready-made frames. It does next to nothing else, so the client is what is measured. */
export function serveBare(count: number, bodyOf: (id: number) => string): Promise<string> {
  const delivery = (id: number): Buffer =>
    encodeFrame(
      { command: "p", topic: "bench", subIds: "bench", bookmark: `13877596816621223565|${id + 1}|` },
      bodyOf(id),
    );
  const log = Buffer.concat(Array.from({ length: count }, (_, id) => delivery(id)));
  const server = createServer({ noDelay: true }, (socket) => serve(socket, log));
  return new Promise((resolve) =>
    server.listen(0, "127.0.0.1", () => resolve(`tcp://127.0.0.1:${(server.address() as AddressInfo).port}/amps/json`)),
  );
}

function serve(socket: Socket, log: Buffer): void {
  let published = 0;
  const ack = (header: Header): boolean => socket.write(encodeFrame({ command: "ack", status: "success", ...header }));
  const ackPersisted = (): boolean => ack({ ackType: "persisted", sequence: BigInt(published) });
  const timer = setInterval(ackPersisted, PERSISTED_ACK_MS);
  const reader = new FrameReader((bytes, start, end) => {
    // Of the commands that come here, only a publish has a body, and the bodies end in a newline.
    if (bytes[end - 1] === 0x0a) return void published++;
    const [{ command, commandId }] = decodeFrame(bytes, start, end);
    if (command === "flush") ackPersisted();
    ack({ ackType: "processed", commandId, sequence: command === "logon" ? 0n : undefined });
    if (command === "subscribe") socket.write(log);
  });
  socket.on("data", (chunk) => reader.push(chunk));
  socket.on("error", () => socket.destroy());
  socket.on("close", () => clearInterval(timer));
}
