import { formatEndpoint, type Endpoint } from "../../../../amps/trace/events.ts";
import { parsePacketNote } from "../../../../amps/trace/packet-note.ts";
import { TCP_FLAG } from "../../../../amps/trace/pcapng-encoder.ts";
import { Field, MessageCursor, PREFIX_BYTES } from "../../../../amps/wire/index.ts";
import { FrameFinder, type Extents, type FinderListener } from "../../../../amps/trace/frame-finder.ts";
import { endpointOf, type Segment } from "./segment.ts";
import { TcpStream, type StreamSink } from "./tcp-stream.ts";
import type { ItemKind, TraceConnection, TraceItem } from "./trace-item.ts";

export interface FlowOwner {
  readonly maxFrameBytes: number;
  addConnection(client: Endpoint, server: Endpoint): TraceConnection;
  onItem(item: TraceItem): void;
  onTls(label: string): void;
}

interface Happening {
  readonly side: Side;
  readonly kind: ItemKind;
  readonly timeUs: number;
  readonly length?: number;
  readonly extents?: Extents;
}

const NO_BYTES: Buffer = Buffer.alloc(0);
/** What is remembered of a flow until it proves to be AMPS. */
const MAX_EARLY_HAPPENINGS = 8;
const TLS_PROBE_SEGMENTS = 8;
const cursor = new MessageCursor();

/** One end of a flow, and the bytes that it sends. */
class Side implements StreamSink, FinderListener {
  readonly stream = new TcpStream(this);
  readonly finder: FrameFinder;
  synSequence: number | undefined;
  #segments = 0;

  constructor(
    private readonly flow: Flow,
    readonly address: Buffer,
    readonly port: number,
    maxFrameBytes: number,
  ) {
    this.finder = new FrameFinder(this, maxFrameBytes);
  }

  get endpoint(): Endpoint {
    return endpointOf(this.address, this.port);
  }

  is(bytes: Buffer, addressStart: number, port: number): boolean {
    if (port !== this.port) return false;
    for (let at = 0; at < this.address.length; at++) if (bytes[addressStart + at] !== this.address[at]) return false;
    return true;
  }

  data(bytes: Buffer, start: number, end: number, fileOffset: number, timeUs: number): void {
    if (this.#segments++ < TLS_PROBE_SEGMENTS && opensTlsRecord(bytes, start, end)) this.flow.looksLikeTls = true;
    this.finder.data(bytes, start, end, fileOffset, timeUs);
  }

  hole(length: number, timeUs: number): void {
    this.finder.hole(length);
    this.flow.report({ side: this, kind: "gap", timeUs, length });
  }

  closed(timeUs: number): void {
    this.finder.flush();
    this.flow.close(this, "close", timeUs);
  }

  frame(bytes: Buffer, start: number, end: number, extents: Extents, timeUs: number): void {
    this.flow.reportFrame(this, bytes, start, end, extents, timeUs);
  }

  unframed(length: number, extents: Extents, timeUs: number): void {
    this.flow.report({ side: this, kind: "unframed", timeUs, length, extents });
  }
}

/** Both directions of one TCP connection. It reports nothing until its content shows it to be AMPS. */
export class Flow {
  looksLikeTls = false;
  readonly #sides: readonly [Side, Side];
  #client: Side | undefined;
  #item: TraceItem | undefined;
  #early: Happening[] = [];
  #hasFrames = false;
  #closed = false;
  #error: string | undefined;

  constructor(
    first: Segment,
    private readonly owner: FlowOwner,
  ) {
    const side = (index: number, port: number): Side => {
      const start = first.addressStart + index * first.addressLength;
      const address = Buffer.from(first.bytes.subarray(start, start + first.addressLength));
      return new Side(this, address, port, owner.maxFrameBytes);
    };
    this.#sides = [side(0, first.sourcePort), side(1, first.destinationPort)];
  }

  get isOpenAmps(): boolean {
    return this.#item !== undefined && !this.#closed;
  }

  get heldBytes(): number {
    return this.#sides[0].stream.heldBytes + this.#sides[1].stream.heldBytes;
  }

  /** Which of the two sides sent the segment, or -1 if it belongs to another flow. */
  senderOf({ bytes, addressStart, addressLength, sourcePort, destinationPort }: Segment): number {
    if (addressLength !== this.#sides[0].address.length) return -1;
    for (let from = 0; from < 2; from++) {
      if (!this.#sides[from].is(bytes, addressStart, sourcePort)) continue;
      if (this.#sides[1 - from].is(bytes, addressStart + addressLength, destinationPort)) return from;
    }
    return -1;
  }

  streamOf(sender: number): TcpStream {
    return this.#sides[sender].stream;
  }

  /** Whether the segment opens a new connection between the same addresses and ports. */
  isReopenedBy(segment: Segment, sender: number): boolean {
    const { stream, synSequence } = this.#sides[sender];
    if ((segment.flags & (TCP_FLAG.syn | TCP_FLAG.ack)) !== TCP_FLAG.syn || stream.next === undefined) return false;
    return synSequence === undefined ? stream.next !== ((segment.sequence + 1) | 0) : synSequence !== segment.sequence;
  }

  add(segment: Segment, sender: number): void {
    const side = this.#sides[sender];
    const peer = this.#sides[1 - sender];
    if (segment.flags & TCP_FLAG.syn) this.#synchronize(segment, side, peer);
    if (segment.comment !== undefined) this.#readNote(segment, side, peer);
    if (segment.flags & TCP_FLAG.reset) {
      this.giveUpOnHoles();
      return this.close(side, "reset", segment.timeUs);
    }
    if (segment.flags & TCP_FLAG.ack) peer.stream.acknowledge(segment.acknowledged, segment.timeUs);
    // A bare keep-alive is numbered one too low, so it must not say where a stream starts.
    const isBare = segment.payloadEnd === segment.payloadStart && segment.cutBytes === 0;
    if (!isBare || segment.flags & TCP_FLAG.fin) side.stream.add(segment);
  }

  giveUpOnHoles(): void {
    for (const side of this.#sides) side.stream.flush();
  }

  end(): void {
    this.giveUpOnHoles();
    for (const side of this.#sides) side.finder.flush();
    if (!this.looksLikeTls || this.#hasFrames) return;
    this.owner.onTls(this.#sides.map((side) => formatEndpoint(side.endpoint)).join(" -> "));
  }

  close(side: Side, kind: "close" | "reset", timeUs: number): void {
    if (!this.#closed) this.report({ side, kind, timeUs });
    this.#closed = true;
  }

  report(happening: Happening): void {
    const { side, kind, timeUs, length = 0, extents = [] } = happening;
    if (this.#item) this.#emit(side, kind, timeUs, NO_BYTES, 0, length, extents);
    else if (this.#early.length < MAX_EARLY_HAPPENINGS) this.#early.push(happening);
  }

  reportFrame(side: Side, bytes: Buffer, start: number, end: number, extents: Extents, timeUs: number): void {
    if (!this.#hasFrames) this.#readFirstFrame(side, bytes.subarray(start, end));
    this.#emit(side, "frame", timeUs, bytes, start, end - start, extents);
  }

  #readFirstFrame(side: Side, frame: Buffer): void {
    this.#hasFrames = true;
    const peer = this.#sides[side === this.#sides[0] ? 1 : 0];
    try {
      cursor.open(frame, PREFIX_BYTES, frame.length);
    } catch {
      return void this.#identify(side);
    }
    const text = (field: number): string | undefined => {
      const entry = cursor.header.entryOf(field);
      return entry < 0 ? undefined : cursor.header.text(entry);
    };
    const isDelivery = cursor.kind === "publish" && (text(Field.subIds) ?? text(Field.subId)) !== undefined;
    const isServerBeat = cursor.kind === "heartbeat" && text(Field.options) === undefined;
    const isReply = cursor.kind !== "other" && cursor.kind !== "publish" && cursor.kind !== "heartbeat";
    const names = { clientName: text(Field.clientName), messageType: text(Field.messageType) };
    this.#identify(isDelivery || isServerBeat || isReply ? peer : side, names);
  }

  #synchronize(segment: Segment, side: Side, peer: Side): void {
    const isFirst = side.synSequence === undefined;
    side.synSequence = segment.sequence;
    segment.sequence = (segment.sequence + 1) | 0;
    if (!isFirst) return;
    if (side.stream.next === undefined) side.finder.startAtBoundary();
    side.stream.next ??= segment.sequence;
    if (this.#client) return;
    this.#client = segment.flags & TCP_FLAG.ack ? peer : side;
    this.report({ side: this.#client, kind: "open", timeUs: segment.timeUs });
  }

  #readNote(segment: Segment, side: Side, peer: Side): void {
    const note = parsePacketNote(segment.comment!);
    if (!note) return;
    this.#identify(note.fromClient === false ? peer : side, note);
    this.#error ??= note.error;
    if (note.gapBytes) side.stream.skipTo(segment, note.gapBytes);
  }

  #identify(likelyClient: Side, names: Pick<TraceConnection, "clientName" | "messageType"> = {}): void {
    if (!this.#item) {
      const client = (this.#client ??= likelyClient);
      const server = this.#sides[client === this.#sides[0] ? 1 : 0];
      this.#item = {
        kind: "open",
        connection: this.owner.addConnection(client.endpoint, server.endpoint),
        direction: "client-to-server",
        timeUs: 0,
        length: 0,
        bytes: NO_BYTES,
        start: 0,
        extents: [],
        error: undefined,
      };
    }
    this.#item.connection.clientName ??= names.clientName;
    this.#item.connection.messageType ??= names.messageType;
    for (const happening of this.#early.splice(0)) this.report(happening);
  }

  #emit(side: Side, kind: ItemKind, timeUs: number, bytes: Buffer, start: number, length: number, at: Extents): void {
    const item = this.#item!;
    item.kind = kind;
    item.direction = side === this.#client ? "client-to-server" : "server-to-client";
    item.timeUs = timeUs;
    item.bytes = bytes;
    item.start = start;
    item.length = length;
    item.extents = at;
    item.error = kind === "close" ? this.#error : undefined;
    this.owner.onItem(item);
  }
}

function opensTlsRecord(bytes: Buffer, start: number, end: number): boolean {
  const type = bytes[start];
  return end - start >= 5 && type >= 0x14 && type <= 0x17 && bytes[start + 1] === 3 && bytes[start + 2] <= 4;
}
