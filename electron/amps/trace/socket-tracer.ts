import type { SocketFilter, SocketInfo } from "../transport/transport-filter.ts";
import { nowUs, opposite, type TracedSocket, type TraceListener, type WireDirection } from "./events.ts";
import { PasswordMask, type HeaderNotes } from "./password-mask.ts";

let nextSocketId = 1;

/** Turns what one socket carries into trace events: timed, counted and with passwords masked. */
export class SocketTracer implements SocketFilter {
  readonly socket: TracedSocket;
  readonly #offsets = { "client-to-server": 0, "server-to-client": 0 };
  readonly #masks = {
    "client-to-server": new PasswordMask((notes) => this.#noteLogon(notes)),
    "server-to-client": new PasswordMask((notes) => this.#noteFailure(notes)),
  };
  #failure: string | undefined;
  #closed = false;

  /** `onFailureAck` is called after the chunk that held the ack has been passed on. */
  constructor(
    { client, server }: SocketInfo,
    private readonly listener: TraceListener,
    private readonly onFailureAck?: (reason: string) => void,
  ) {
    const socket = (this.socket = { id: nextSocketId++, client, server });
    listener({ kind: "open", socket, timeUs: nowUs(), direction: "client-to-server", offset: 0, peerOffset: 0 });
  }

  /** False once the client has sent something in which a password cannot be told from the rest. */
  get canMask(): boolean {
    return !this.#masks["client-to-server"].hasLostFraming;
  }

  data(direction: WireDirection, chunk: Uint8Array): void {
    if (chunk.length === 0) return;
    const bytes = this.#masks[direction].apply(chunk);
    const offset = this.#offsets[direction];
    const peerOffset = this.#offsets[opposite(direction)];
    this.#offsets[direction] += bytes.length;
    this.listener({ kind: "data", socket: this.socket, timeUs: nowUs(), direction, offset, peerOffset, bytes });
    const failure = this.#failure;
    this.#failure = undefined;
    if (failure !== undefined) this.onFailureAck?.(failure);
  }

  close(direction: WireDirection, error?: string): void {
    if (this.#closed) return;
    this.#closed = true;
    const offset = this.#offsets[direction];
    const peerOffset = this.#offsets[opposite(direction)];
    this.listener({ kind: "close", socket: this.socket, timeUs: nowUs(), direction, offset, peerOffset, error });
  }

  #noteLogon(notes: HeaderNotes): void {
    if (notes.client_name === undefined) return;
    this.socket.clientName ??= notes.client_name;
    this.socket.messageType ??= notes.mt ?? notes.message_type;
  }

  #noteFailure(notes: HeaderNotes): void {
    if (notes.status === "failure") this.#failure ??= notes.reason ?? "";
  }
}
