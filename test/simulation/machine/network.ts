import { subscribe } from "node:diagnostics_channel";
import { createServer, type Socket } from "node:net";
import { listen } from "../../../electron/sandbox/server/listener.ts";

/** A loopback port that is held for the life of the process, so that no other program can come to answer on it. */
export interface Port {
  readonly number: number;
  accept: (socket: Socket) => void;
}

interface End {
  readonly socket: Socket;
  readonly isEngines: boolean;
  peer?: End;
}

/** Knows both ends of every socket, and so whether anything is still on its way from one to the other. */
class Network {
  readonly #open = new Set<End>();
  readonly #unpaired = new Map<string, End>();

  install(): void {
    subscribe("net.client.socket", ({ socket }) => {
      const end = this.#track(socket, true);
      socket.once("connect", () => this.#pair(end, `${socket.localPort} ${socket.remotePort}`));
    });
  }

  async openPort(): Promise<Port> {
    const server = createServer({ noDelay: true }, (socket) => {
      // Every error is followed by "close", which is all that matters here.
      socket.on("error", () => {});
      this.#pair(this.#track(socket, false), `${socket.remotePort} ${socket.localPort}`);
      port.accept(socket);
    });
    const port: Port = { number: await listen(server, 0), accept: (socket) => socket.destroy() };
    return port;
  }

  readonly isInFlight = (): boolean => {
    for (const { socket, peer } of this.#open) {
      if (socket.destroyed || !peer || !this.#open.has(peer)) return true;
      if (socket.bytesWritten !== peer.socket.bytesRead) return true;
      if (socket.writableEnded && !peer.socket.readableEnded) return true;
    }
    return false;
  };

  /** The engine hears nothing of it, as if its process had died. */
  killEngineSockets(): void {
    for (const end of this.#open) {
      if (!end.isEngines) continue;
      this.#open.delete(end);
      end.socket.removeAllListeners().destroy();
    }
    this.#unpaired.clear();
  }

  #track(socket: Socket, isEngines: boolean): End {
    const end = { socket, isEngines };
    this.#open.add(end);
    socket.once("close", () => this.#open.delete(end));
    return end;
  }

  #pair(end: End, ports: string): void {
    const peer = this.#unpaired.get(ports);
    if (!peer || peer.isEngines === end.isEngines) return void this.#unpaired.set(ports, end);
    this.#unpaired.delete(ports);
    [end.peer, peer.peer] = [peer, end];
  }
}

export const network = new Network();
