import { addressOf, type AmpsUri } from "../../../shared/amps/uri.ts";
import { type Deadline, type Deferred, deferred } from "./deferred.ts";
import type { Dialed, Route } from "./dialer.ts";
import { ConnectionError, toError } from "./errors.ts";
import { openSocket, type OpenSocket } from "./socket.ts";
import type { TlsOptions } from "./tls.ts";
import type { SocketFilter, TransportFilter, WireDirection } from "./transport-filter.ts";
import { FrameBuffer } from "../wire/frame-buffer.ts";
import type { Following } from "../wire/frame-reader.ts";
import { type Body, FrameReader, MessageCursor } from "../wire/index.ts";

/** Frames are gathered into one write until the current turn ends or they reach this size. */
const WRITE_BATCH_BYTES = 64 * 1024;
/** Writers are asked to wait once this much is unsent. */
const HIGH_WATER_BYTES = 1024 * 1024;
/** How long an orderly close waits for the last writes to leave, and then for the server to close its side. */
const SEND_TIMEOUT_MS = 10_000;
const CLOSE_TIMEOUT_MS = 1000;

export interface LinkOptions {
  readonly tls?: TlsOptions;
  /** How to reach the server. Straight from this machine unless given. */
  readonly route?: Route;
  readonly transportFilter?: TransportFilter;
  readonly limits?: { readonly maxFrameBytes?: number; readonly maxHeaderBytes?: number };
}

/** One socket: frames in, frames out, and one ending. A reconnect makes a new link. */
export class Link {
  readonly address: string;
  /** Gets each frame with its header read. What it throws ends the link. */
  onFrame: (cursor: MessageCursor, following: Following) => void = () => {};
  /** Called once, unless the link was closed on purpose. */
  onLost: (error: Error) => void = () => {};
  /** Why the link ended, once it has. */
  failure: Error | undefined;
  /** Set by any incoming byte; the heartbeat clears it. */
  heard = false;
  isPaused = false;

  private socket!: Dialed;
  private filter: SocketFilter | undefined;
  private readonly reader: FrameReader;
  private readonly ended = deferred<never>();
  private readonly unsent = new FrameBuffer();
  private flushTimer: NodeJS.Immediate | undefined;
  private room: Deferred | undefined;

  constructor(
    readonly uri: AmpsUri,
    private readonly options: LinkOptions,
    private readonly onException: (error: unknown) => void,
  ) {
    this.address = addressOf(uri);
    const cursor = new MessageCursor(options.limits?.maxHeaderBytes);
    this.reader = new FrameReader((bytes, start, end) => {
      if (this.failure) return;
      cursor.open(bytes, start, end);
      this.onFrame(cursor, this.reader);
    }, options.limits?.maxFrameBytes);
  }

  get isCongested(): boolean {
    return this.socket.writableLength >= HIGH_WATER_BYTES;
  }

  async open(deadline: Deadline): Promise<void> {
    const { tls, route } = this.options;
    const onBytes = (buffer: Buffer, length: number): void => this.read(buffer, length);
    this.adopt(await openSocket(this.uri, { ...deadline, tls, route, onBytes }));
  }

  /** Settles as `promise` does, or rejects when the link ends. For the few waits of connecting. */
  whileUp<Value>(promise: Promise<Value>): Promise<Value> {
    return Promise.race([promise, this.ended.promise]);
  }

  /** Takes whole frames. */
  write(frames: Uint8Array): void {
    if (this.failure) return;
    this.unsent.addEncoded(frames);
    this.flushSoon();
  }

  /** As `write`, for one frame in the parts that `FrameBuffer` takes. */
  writeParts(header: Buffer, body: Body | undefined): void {
    if (this.failure) return;
    this.unsent.add(header, body);
    this.flushSoon();
  }

  /** Resolves once the socket has taken what was written, or has gone, and the event loop has had a turn. */
  drained(): Promise<void> {
    this.flush();
    if (this.failure || !this.socket.writableNeedDrain) return new Promise((resolve) => setImmediate(resolve));
    return (this.room ??= deferred()).promise;
  }

  setPaused(isPaused: boolean): void {
    if (this.failure || isPaused === this.isPaused) return;
    this.isPaused = isPaused;
    if (isPaused) this.socket.pause();
    else this.socket.resume();
  }

  /** Ends the link as a failure. */
  destroy(error: Error, direction: WireDirection = "client-to-server"): void {
    const isOnPurpose = error instanceof ConnectionError && error.code === "closed";
    if (!this.end(error, direction, isOnPurpose ? undefined : error.message)) return;
    this.socket.destroy();
    this.onLost(error);
  }

  /** Sends what was written, then closes. Reading goes on, or unread data would turn the close into a reset. */
  async close(): Promise<void> {
    this.flush();
    if (!this.end(new ConnectionError("closed", "The client was closed."), "client-to-server")) return;
    const { socket } = this;
    const closed = new Promise((resolve) => socket.once("close", resolve));
    let timer = setTimeout(() => socket.destroy(), SEND_TIMEOUT_MS);
    socket.resume().end();
    socket.once("finish", () => {
      clearTimeout(timer);
      timer = setTimeout(() => socket.destroy(), CLOSE_TIMEOUT_MS);
    });
    await closed;
    clearTimeout(timer);
  }

  private adopt({ socket, explain }: OpenSocket): void {
    this.socket = socket;
    const isRouted = this.options.route !== undefined && this.uri.scheme !== "unix";
    const client = {
      address: socket.localAddress ?? (isRouted ? "127.0.0.1" : this.address),
      port: socket.localPort ?? 0,
    };
    // The far end of a routed socket is the proxy, and a trace should name the server.
    const server = isRouted
      ? { address: this.uri.host, port: this.uri.port }
      : { address: socket.remoteAddress ?? this.address, port: socket.remotePort ?? 0 };
    this.guard(() => (this.filter = this.options.transportFilter?.open({ client, server })));
    socket.on("drain", () => this.makeRoom());
    socket.on("error", (error) => this.destroy(explain(error) ?? this.lostError(error), "server-to-client"));
    socket.on("end", () => this.destroy(this.lostError(), "server-to-client"));
    socket.on("close", () => this.destroy(this.lostError(), "server-to-client"));
  }

  private read(buffer: Buffer, length: number): void {
    if (this.failure) return;
    this.heard = true;
    if (this.filter) this.guard(() => this.filter?.data("server-to-client", buffer.subarray(0, length)));
    try {
      this.reader.push(buffer, 0, length);
    } catch (error) {
      this.destroy(toError(error));
    }
  }

  private flushSoon(): void {
    if (this.unsent.length >= WRITE_BATCH_BYTES) this.flush();
    else this.flushTimer ??= setImmediate(() => this.flush());
  }

  private flush(): void {
    clearImmediate(this.flushTimer);
    this.flushTimer = undefined;
    if (this.unsent.length === 0 || this.failure) return;
    const bytes = this.unsent.take();
    if (this.filter) this.guard(() => this.filter?.data("client-to-server", bytes));
    this.socket.write(bytes);
    // The system has copied what a socket no longer queues. A route's stream may only have passed it on.
    if (!this.options.route && this.socket.writableLength === 0) this.unsent.recycle();
  }

  private end(error: Error, direction: WireDirection, note?: string): boolean {
    if (this.failure) return false;
    this.failure = error;
    this.ended.reject(error);
    this.makeRoom();
    this.guard(() => this.filter?.close?.(direction, note));
    return true;
  }

  private makeRoom(): void {
    if (this.room) setImmediate(this.room.resolve);
    this.room = undefined;
  }

  private lostError(cause?: NodeJS.ErrnoException): ConnectionError {
    const where = this.reader.pendingBytes > 0 ? " in the middle of a message" : "";
    const message = cause
      ? `The connection to ${this.address} was lost${where} (${cause.code ?? cause.message}).`
      : `${this.address} closed the connection${where}.`;
    return new ConnectionError("disconnected", message, { cause });
  }

  private guard(callFilter: () => void): void {
    try {
      callFilter();
    } catch (error) {
      this.onException(error);
    }
  }
}
