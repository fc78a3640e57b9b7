import { isIPv4, isIPv6 } from "node:net";
import { opposite, type TracedSocket, type TraceEvent, type WireDirection } from "./events.ts";
import { formatPacketNote, type PacketNote } from "./packet-note.ts";

export const PCAPNG_BLOCK = { section: 0x0a0d0d0a, interface: 1, oldPacket: 2, simplePacket: 3, packet: 6 } as const;
export const PCAPNG_BYTE_ORDER_MAGIC = 0x1a2b3c4d;
export const TCP_FLAG = { fin: 0x01, syn: 0x02, reset: 0x04, push: 0x08, ack: 0x10 } as const;

const LINK_TYPE_RAW_IP = 101;
const OPTION_COMMENT = 1;
const OPTION_APPLICATION = 4;
/** An IP packet's length has 16 bits. */
const MAX_SEGMENT_BYTES = 65_000;
const MAX_ERROR_CHARS = 500;
/** The largest window, scaled by 2^14, so that Wireshark never finds it full. */
const WINDOW_SCALE_OPTION = Uint8Array.of(1, 3, 3, 14);
const NO_BYTES = new Uint8Array(0);

interface Side {
  readonly address: Buffer;
  readonly port: number;
  /** Where the next byte is expected, once one has been written. */
  nextOffset?: number;
}

interface SocketState extends Record<WireDirection, Side> {
  readonly firstSequence: number;
  introduced: boolean;
  named: boolean;
}

type Packet = Pick<TraceEvent, "socket" | "timeUs" | "direction" | "offset" | "peerOffset">;

/** Writes trace events as one pcapng file, with made-up IP and TCP headers around the real bytes. */
export class PcapngEncoder {
  readonly #sockets = new Map<TracedSocket, SocketState>();

  /** The blocks that open the file. */
  header(): Buffer {
    const section = Buffer.alloc(16, 0xff);
    section.writeUInt32LE(PCAPNG_BYTE_ORDER_MAGIC, 0);
    section.writeUInt32LE(1, 4);
    const description = Buffer.alloc(8);
    description.writeUInt16LE(LINK_TYPE_RAW_IP, 0);
    return Buffer.concat([
      block(PCAPNG_BLOCK.section, [section], textOption(OPTION_APPLICATION, `Ammeter ${AMMETER_VERSION}`)),
      block(PCAPNG_BLOCK.interface, [description]),
    ]);
  }

  /** An event with no bytes is still written if it marks the end of a gap. */
  encode(event: TraceEvent): Buffer {
    const { syn, ack, fin, push } = TCP_FLAG;
    const reply = {
      ...event,
      direction: opposite(event.direction),
      offset: event.peerOffset,
      peerOffset: event.offset,
    };
    if (event.kind === "open") {
      return Buffer.concat([
        this.#packet(event, syn),
        this.#packet(reply, syn | ack),
        this.#packet(event, ack), //
      ]);
    }
    if (event.kind !== "data") {
      const packets = [this.#packet(event, fin | ack, NO_BYTES, event.error), this.#packet(reply, fin | ack)];
      this.#sockets.delete(event.socket);
      return Buffer.concat(packets);
    }
    if (event.bytes.length <= MAX_SEGMENT_BYTES) return this.#packet(event, push | ack, event.bytes);
    const packets: Buffer[] = [];
    for (let at = 0; at < event.bytes.length; at += MAX_SEGMENT_BYTES) {
      const segment = event.bytes.subarray(at, at + MAX_SEGMENT_BYTES);
      packets.push(this.#packet({ ...event, offset: event.offset + at }, push | ack, segment));
    }
    return Buffer.concat(packets);
  }

  #packet(packet: Packet, flags: number, payload: Uint8Array = NO_BYTES, error?: string): Buffer {
    const state = this.#stateOf(packet.socket);
    const [from, to] = [state[packet.direction], state[opposite(packet.direction)]];
    const note = noteFor(packet, state, error);
    from.nextOffset = packet.offset + payload.length;

    const isSyn = (flags & TCP_FLAG.syn) !== 0;
    const tcp = Buffer.alloc(isSyn ? 24 : 20);
    tcp.writeUInt16BE(from.port, 0);
    tcp.writeUInt16BE(to.port, 2);
    tcp.writeUInt32BE((state.firstSequence + (isSyn ? 0 : 1) + packet.offset) % 2 ** 32, 4);
    if (flags & TCP_FLAG.ack) tcp.writeUInt32BE((state.firstSequence + 1 + packet.peerOffset) % 2 ** 32, 8);
    tcp[12] = (tcp.length / 4) << 4;
    tcp[13] = flags;
    tcp.writeUInt16BE(0xffff, 14);
    if (isSyn) tcp.set(WINDOW_SCALE_OPTION, 20);
    const ip = ipHeader(from.address, to.address, tcp.length + payload.length);

    const head = Buffer.alloc(20);
    head.writeUInt32LE(Math.floor(packet.timeUs / 2 ** 32) >>> 0, 4);
    head.writeUInt32LE(packet.timeUs >>> 0, 8);
    head.writeUInt32LE(ip.length + tcp.length + payload.length, 12);
    head.writeUInt32LE(ip.length + tcp.length + payload.length, 16);
    const options = note && textOption(OPTION_COMMENT, formatPacketNote(note));
    return block(PCAPNG_BLOCK.packet, [head, ip, tcp, payload], options);
  }

  #stateOf(socket: TracedSocket): SocketState {
    let state = this.#sockets.get(socket);
    if (state) return state;
    const { client, server, id } = socket;
    const wide = isIPv6(client.address) || isIPv6(server.address);
    state = {
      // A Unix socket has no ports, so it gets made-up ones.
      "client-to-server": { address: addressBytes(client.address, wide), port: client.port || 49152 + (id % 16384) },
      "server-to-client": { address: addressBytes(server.address, wide), port: server.port || 9007 },
      // Differs between sockets, so that a reused port reads as a new connection.
      firstSequence: Math.imul(id, 0x9e3779b1) >>> 0,
      introduced: false,
      named: false,
    };
    this.#sockets.set(socket, state);
    return state;
  }
}

function noteFor({ socket, direction, offset }: Packet, state: SocketState, error?: string): PacketNote | undefined {
  const gapBytes = offset - (state[direction].nextOffset ?? offset);
  const names = !state.named && (socket.clientName ?? socket.messageType) !== undefined;
  if (state.introduced && !names && gapBytes <= 0 && error === undefined) return undefined;
  const note: PacketNote = {
    ...(!state.introduced && { fromClient: direction === "client-to-server" }),
    ...(names && { clientName: socket.clientName, messageType: socket.messageType }),
    ...(gapBytes > 0 && { gapBytes }),
    error: error?.slice(0, MAX_ERROR_CHARS),
  };
  state.introduced = true;
  state.named ||= names;
  return note;
}

function ipHeader(from: Buffer, to: Buffer, payloadBytes: number): Buffer {
  if (from.length === 16) {
    return Buffer.concat([Uint8Array.of(0x60, 0, 0, 0, payloadBytes >> 8, payloadBytes, 6, 64), from, to]);
  }
  const total = 20 + payloadBytes;
  const header = Buffer.concat([Uint8Array.of(0x45, 0, total >> 8, total, 0, 0, 0x40, 0, 64, 6, 0, 0), from, to]);
  let sum = 0;
  for (let at = 0; at < header.length; at += 2) sum += header.readUInt16BE(at);
  header.writeUInt16BE(0xffff - (sum % 0xffff), 10);
  return header;
}

function addressBytes(address: string, wide: boolean): Buffer {
  if (!isIPv6(address)) {
    const bytes = (isIPv4(address) ? address : "127.0.0.1").split(".").map(Number);
    return Buffer.from(wide ? [...Array<number>(10).fill(0), 0xff, 0xff, ...bytes] : bytes);
  }
  // URL spells every IPv6 address in hexadecimal groups, a dotted tail included.
  const canonical = new URL(`http://[${address.replace(/%.*/, "")}]`).hostname.slice(1, -1);
  const [head, tail = []] = canonical.split("::").map((part) => part.split(":").filter(Boolean));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill("0"), ...tail];
  return Buffer.from(groups.map((group) => group.padStart(4, "0")).join(""), "hex");
}

export function paddedLength(length: number): number {
  return Math.ceil(length / 4) * 4;
}

/** One option, then the mark that ends the list. */
function textOption(code: number, text: string): Buffer {
  const length = Math.min(Buffer.byteLength(text), 0xffff);
  const option = Buffer.alloc(4 + paddedLength(length) + 4);
  option.writeUInt16LE(code, 0);
  option.writeUInt16LE(length, 2);
  option.write(text, 4, length);
  return option;
}

function block(type: number, parts: readonly Uint8Array[], options: Uint8Array = NO_BYTES): Buffer {
  const bodyEnd = 8 + paddedLength(parts.reduce((sum, part) => sum + part.length, 0));
  const bytes = Buffer.allocUnsafe(bodyEnd + options.length + 4);
  bytes.writeUInt32LE(type, 0);
  bytes.writeUInt32LE(bytes.length, 4);
  let at = 8;
  for (const part of parts) {
    bytes.set(part, at);
    at += part.length;
  }
  bytes.fill(0, at, bodyEnd).set(options, bodyEnd);
  bytes.writeUInt32LE(bytes.length, bytes.length - 4);
  return bytes;
}
