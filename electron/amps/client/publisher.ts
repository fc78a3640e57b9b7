import { AmmeterError } from "../../../shared/base/errors.ts";
import { type Deferred, deferred } from "../transport/deferred.ts";
import type { Link } from "../transport/link.ts";
import type { PublishStore } from "./publish-store.ts";
import { StoredBatch } from "./stored-batch.ts";
import { FrameBuffer, openHeader } from "../wire/frame-buffer.ts";
import { type Body, decodeFrame, type Header, type Message, PREFIX_BYTES } from "../wire/index.ts";

/** A loop of awaited publishes runs on microtasks alone. After this many bytes it must let acks and timers in. */
const YIELD_EVERY_BYTES = 256 * 1024;
const ACCEPTED = Promise.resolve(undefined);

/** The sequence number that the publish store gave a write. Without a store there is none. */
export type Accepted = bigint | undefined;

export interface Write {
  /** A run of writes that share this object has it encoded once. */
  readonly header: Readonly<Header>;
  readonly body: Body | undefined;
  readonly useStore: boolean;
  /** Asked just before the write is stored or sent; false withdraws it. */
  readonly onTurn?: (sequence: bigint | undefined) => boolean;
}

/** Sends writes in order, through the publish store if there is one, and makes fast writers wait. */
export class Publisher {
  private link: Link | undefined;
  /** Numbering continues from a logon's ack, so nothing is stored before the first one, or during a replay. */
  private isHeld = true;
  private waiting: { write: Write; outcome: Deferred<Accepted> }[] = [];
  /** Stored, but not to be sent until they are committed. */
  private readonly uncommitted = new FrameBuffer();
  private encoded: { header: Header; isStored: boolean; bytes: Buffer } | undefined;
  private batch: StoredBatch | undefined;
  private bytesSinceYield = 0;
  private shutDownBy: Error | undefined;
  private flushes: { sequence: bigint; outcome: Deferred }[] = [];

  constructor(private readonly store: PublishStore | undefined) {}

  /** Resolves once the write is in the store, or without one in the socket's queue, and there is room for more. */
  write(write: Write): Promise<Accepted> {
    try {
      const accepted = this.waiting.length === 0 ? this.tryWrite(write) : undefined;
      if (accepted) return accepted;
    } catch (error) {
      return Promise.reject(error);
    }
    const outcome = deferred<Accepted>();
    this.waiting.push({ write, outcome });
    return outcome.promise;
  }

  /** Sends what is stored but unsent, so that a command written next does not overtake it. */
  readonly commit = (): void => {
    const { batch } = this;
    if (!batch) return;
    this.batch = undefined;
    const frames = this.uncommitted.take();
    try {
      this.store?.commit();
    } catch (error) {
      return batch.reject(error);
    }
    this.link?.write(frames);
    this.uncommitted.recycle();
    const room = this.roomAfter(frames.length);
    if (room === ACCEPTED) batch.resolve();
    else void room.then(() => batch.resolve());
  };

  /** Resolves when the server has persisted all that was handed over before the call. */
  async flush(): Promise<void> {
    const { store, waiting } = this;
    if (waiting.length > 0) await waiting[waiting.length - 1].outcome.promise;
    if (!store || store.unpersistedCount === 0) return;
    if (this.shutDownBy) throw this.shutDownBy;
    const outcome = deferred();
    this.flushes.push({ sequence: store.highestSequence, outcome });
    await outcome.promise;
  }

  /** Returns the gap, if the server's last sequence number is below one that it had reported as persisted. */
  gapAt(serverSequence: bigint | undefined): AmmeterError | undefined {
    const last = this.store?.lastPersisted ?? 0n;
    if (serverSequence === undefined || serverSequence >= last) return undefined;
    const missing = `Publishes ${serverSequence + 1n} to ${last} were reported as persisted, but this server lacks them`;
    return new AmmeterError("publish-gap", `${missing} and they are no longer in the publish store.`);
  }

  /** After a logon: resends what the server lacks, ahead of anything new. */
  async attach(link: Link, serverSequence: bigint | undefined): Promise<void> {
    this.commit();
    this.isHeld = true;
    this.shutDownBy = undefined;
    if (serverSequence !== undefined) this.discardUpTo(serverSequence);
    for (const { frame } of this.store?.replay() ?? []) {
      link.write(frame);
      if (link.isCongested) await link.drained();
      if (link.failure) break;
    }
    this.isHeld = false;
    if (link.failure) throw link.failure;
    this.link = link;
    this.admitWaiting();
  }

  detach(): void {
    this.link = undefined;
  }

  /** No link will follow. What is in the store stays there. */
  shutDown(error: Error): void {
    this.commit();
    this.link = undefined;
    this.isHeld = true;
    this.shutDownBy = error;
    for (const { outcome } of [...this.waiting.splice(0), ...this.flushes.splice(0)]) outcome.reject(error);
  }

  /** Frees what a `persisted` ack covers. For a failed write, returns the command if the store held it. */
  acknowledge({ sequence, status }: Message): Message | undefined {
    if (!this.store || sequence === undefined || sequence > this.store.highestSequence) return undefined;
    const frame = status === "failure" ? this.store.get(sequence)?.frame : undefined;
    const failed = frame && decodeFrame(Buffer.from(frame), PREFIX_BYTES)[0];
    this.discardUpTo(sequence);
    this.admitWaiting();
    return failed;
  }

  private discardUpTo(sequence: bigint): void {
    this.store?.discardUpTo(sequence);
    while (this.flushes.length > 0 && this.flushes[0].sequence <= sequence) this.flushes.shift()?.outcome.resolve();
  }

  private admitWaiting(): void {
    let admitted = 0;
    for (const { write, outcome } of this.waiting) {
      try {
        const accepted = this.tryWrite(write);
        if (!accepted) break;
        accepted.then(outcome.resolve, outcome.reject);
      } catch (error) {
        outcome.reject(error);
      }
      admitted++;
    }
    this.waiting.splice(0, admitted);
  }

  /** Returns nothing if the write must wait for a link or for room in the store. */
  private tryWrite(write: Write): Promise<Accepted> | undefined {
    const { store, link } = this;
    if (store && write.useStore) return this.isHeld ? undefined : this.tryStore(store, write);
    if (!link) return undefined;
    if (write.onTurn?.(write.header.sequence) === false) return ACCEPTED;
    this.commit();
    const header = this.encode(write.header, false);
    link.writeParts(header, write.body);
    return this.roomAfter(header.length + (write.body?.length ?? 0));
  }

  private tryStore(store: PublishStore, { header, body, onTurn }: Write): Promise<Accepted> | undefined {
    const sequence = store.highestSequence + 1n;
    if (onTurn?.(sequence) === false) return ACCEPTED;
    this.uncommitted.add(this.encode(header, true), body, sequence);
    let isStored = false;
    try {
      isStored = store.store(sequence, this.uncommitted.lastFrame);
    } finally {
      if (!isStored) this.uncommitted.dropLastFrame();
    }
    if (!isStored) return undefined;
    if (!this.batch) process.nextTick(this.commit);
    return (this.batch ??= new StoredBatch()).add(sequence);
  }

  private encode(header: Header, isStored: boolean): Buffer {
    if (this.encoded?.header !== header || this.encoded.isStored !== isStored) {
      const sent = isStored ? { ...header, sequence: undefined, ackType: withPersisted(header.ackType) } : header;
      this.encoded = { header, isStored, bytes: openHeader(sent) };
    }
    return this.encoded.bytes;
  }

  private roomAfter(bytes: number): Promise<undefined> {
    this.bytesSinceYield += bytes;
    if (this.bytesSinceYield < YIELD_EVERY_BYTES) return ACCEPTED;
    this.bytesSinceYield = 0;
    if (this.link?.isCongested) return this.link.drained().then(() => undefined);
    return new Promise((resolve) => setImmediate(() => resolve(undefined)));
  }
}

function withPersisted(ackType: string | undefined): string {
  if (!ackType) return "persisted";
  return ackType.includes("persisted") ? ackType : `${ackType},persisted`;
}
