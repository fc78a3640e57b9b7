import { once } from "node:events";
import { type AddressInfo, createServer, type Server, type Socket } from "node:net";
import { onTestFinished } from "vitest";
import {
  type Body,
  decodeFrame,
  encodeFrame,
  FrameReader,
  type Header,
  type Message,
} from "../../electron/amps/wire/index.ts";

export interface Peer {
  readonly socket: Socket;
  /** Which connection this is, from 0. */
  readonly index: number;
  send(header: Header, body?: Body): void;
  /** Answers the command in hand with a successful `processed`, or what `fields` say. */
  ack(fields?: Header): void;
}

type Script = Record<string, (command: Message, peer: Peer) => void>;

/** Listens on a free loopback port until the test ends. */
export async function listen(server: Server) {
  const sockets = new Set<Socket>();
  server.on("connection", (socket) => sockets.add(socket.on("error", () => {})));
  await once(server.listen(0, "127.0.0.1"), "listening");
  const dropLinks = () => sockets.forEach((socket) => socket.destroy());
  onTestFinished(() => {
    server.close();
    dropLinks();
  });
  const address = `127.0.0.1:${(server.address() as AddressInfo).port}`;
  return { server: address, uri: `tcp://${address}/amps/json`, dropLinks };
}

/** An address that nothing listens on. */
export async function closedPort() {
  const server = createServer();
  const address = await listen(server);
  await new Promise((resolve) => server.close(resolve));
  return address;
}

/**
 * A server that does just what a test says, for the replies that the sandbox would never give.
 * A command with no script gets `processed` if it asks for it, and a flush `persisted` too.
 */
export async function scriptedServer(script: Script = {}) {
  const received: Message[] = [];
  const peers: Peer[] = [];
  const server = createServer({ noDelay: true }, (socket) => {
    const send = (header: Header, body?: Body) => void socket.write(encodeFrame(header, body));
    const peerFor = (commandId?: string): Peer => ({
      socket,
      index,
      send,
      ack: (fields) => send({ command: "ack", commandId, ackType: "processed", status: "success", ...fields }),
    });
    const index = peers.length;
    peers.push(peerFor());
    const reader = new FrameReader((bytes, start, end) => {
      const [command] = decodeFrame(bytes, start, end);
      received.push(command);
      const peer = peerFor(command.commandId);
      if (script[command.command]) script[command.command](command, peer);
      else {
        if (command.ackType?.includes("processed")) peer.ack();
        if (command.command === "flush" && command.ackType?.includes("persisted")) peer.ack({ ackType: "persisted" });
      }
    });
    socket.on("data", (chunk) => {
      try {
        reader.push(chunk);
      } catch {
        socket.destroy();
      }
    });
  });
  const commands = (name: string) => received.filter(({ command }) => command === name);
  return { ...(await listen(server)), received, commands, peers };
}
