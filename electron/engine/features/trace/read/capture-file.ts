import { AmmeterError } from "../../../../../shared/base/errors.ts";
import { paddedLength, PCAPNG_BLOCK, PCAPNG_BYTE_ORDER_MAGIC } from "../../../../amps/trace/pcapng-encoder.ts";

/** One captured packet. The object and its bytes are reused for the next. */
export interface Packet {
  bytes: Buffer;
  start: number;
  end: number;
  /** Where `bytes[0]` lies in the file. */
  fileOffset: number;
  /** Its length on the wire, which is more than `end - start` if the capture cut it short. */
  wireLength: number;
  linkType: number;
  timeUs: number;
  comment: string | undefined;
}

interface CaptureInterface {
  readonly linkType: number;
  readonly snapLength: number;
  ticksPerSecond: number;
  offsetSeconds: number;
}

const MAX_BLOCK_BYTES = 64 * 1024 * 1024;
const PCAP_HEADER_BYTES = 24;
const PCAP_VARIANTS = new Map([
  [0xa1b2c3d4, { ticksPerSecond: 1e6, recordHeaderBytes: 16 }],
  [0xa1b23c4d, { ticksPerSecond: 1e9, recordHeaderBytes: 16 }],
  [0xa1b2cd34, { ticksPerSecond: 1e6, recordHeaderBytes: 24 }],
]);
const OTHER_FORMATS = new Map([
  ["28b52ffd", "It is compressed with zstd: unpack it first, or use gzip."],
  ["04224d18", "It is compressed with LZ4: unpack it first, or use gzip."],
  ["fd377a58", "It is compressed with xz: unpack it first, or use gzip."],
  ["504b0304", "It is a ZIP archive: unpack it first."],
]);
const OPTION = { end: 0, comment: 1, timeResolution: 9, timeOffset: 14 } as const;
/** The year 9999: a damaged time must still be printable. */
const MAX_TIME_US = 253_402_300_799e6;

/** Cuts a pcap or pcapng file, fed in chunks of any size, into packets. */
export class CaptureFileParser {
  /** Why reading stopped before the end of the file, if it did. */
  damage: string | undefined;
  #format: "pcap" | "pcapng" | undefined;
  #littleEndian = true;
  #recordHeaderBytes = 0;
  #interfaces: CaptureInterface[] = [];
  /** The start of a block that the next chunks will complete. */
  #held: Buffer[] = [];
  #heldBytes = 0;
  #neededBytes = 0;
  #position = 0;
  #view: DataView = new DataView(new ArrayBuffer(0));
  readonly #packet: Packet = {
    bytes: Buffer.alloc(0),
    start: 0,
    end: 0,
    fileOffset: 0,
    wireLength: 0,
    linkType: 0,
    timeUs: 0,
    comment: undefined,
  };

  constructor(private readonly onPacket: (packet: Packet) => void) {}

  /** The chunk may be overwritten once this returns. */
  push(chunk: Buffer): void {
    let rest = chunk;
    while (this.#heldBytes > 0 && rest.length > 0 && !this.damage) {
      const count = Math.min(this.#neededBytes - this.#heldBytes, rest.length);
      this.#hold(rest.subarray(0, count));
      rest = rest.subarray(count);
      if (this.#heldBytes === this.#neededBytes) this.#parse(Buffer.concat(this.#held));
    }
    if (rest.length > 0 && !this.damage) this.#parse(rest);
  }

  end(): void {
    if (!this.#format) {
      throw notACapture(this.#heldBytes === 0 ? "It is empty." : `It has only ${this.#heldBytes} bytes.`);
    }
    if (this.#heldBytes > 0) this.damage ??= `The file is torn: it ends inside the packet at byte ${this.#position}.`;
  }

  #hold(bytes: Buffer): void {
    this.#held.push(Buffer.from(bytes));
    this.#heldBytes += bytes.length;
  }

  #parse(bytes: Buffer): void {
    this.#held = [];
    this.#heldBytes = 0;
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.#packet.bytes = bytes;
    this.#packet.fileOffset = this.#position;
    let at = 0;
    while (at < bytes.length) {
      const length = this.#readUnit(bytes, at, bytes.length - at);
      if (this.damage) return;
      if (at + length > bytes.length) {
        this.#neededBytes = length;
        return this.#hold(bytes.subarray(at));
      }
      at += length;
      this.#position += length;
    }
  }

  /** Reads a header, record or block if all of it is there. Returns its length, or how much is needed to learn that. */
  #readUnit(bytes: Buffer, at: number, available: number): number {
    if (this.#format === "pcap") return this.#readRecord(at, available);
    if (this.#format === "pcapng") return this.#readBlock(at, available);
    if (available < 4) return 4;
    if (bytes.readUInt32LE(at) === PCAPNG_BLOCK.section) {
      this.#format = "pcapng";
      return this.#readBlock(at, available);
    }
    this.#littleEndian = PCAP_VARIANTS.has(bytes.readUInt32LE(at));
    const variant = PCAP_VARIANTS.get(this.#u32(at));
    const magic = bytes.toString("hex", at, at + 4);
    if (!variant) throw notACapture(OTHER_FORMATS.get(magic) ?? `It starts with the bytes ${magic}.`);
    if (available < PCAP_HEADER_BYTES) return PCAP_HEADER_BYTES;
    this.#format = "pcap";
    this.#recordHeaderBytes = variant.recordHeaderBytes;
    const linkType = this.#u32(at + 20) & 0xffff;
    this.#interfaces = [{ linkType, snapLength: 0, ticksPerSecond: variant.ticksPerSecond, offsetSeconds: 0 }];
    return PCAP_HEADER_BYTES;
  }

  #readRecord(at: number, available: number): number {
    if (available < this.#recordHeaderBytes) return this.#recordHeaderBytes;
    const captured = this.#u32(at + 8);
    if (captured > MAX_BLOCK_BYTES) return this.#damaged(`a packet claims to have ${captured} bytes`);
    const length = this.#recordHeaderBytes + captured;
    if (available < length) return length;
    const [link] = this.#interfaces;
    const timeUs = this.#u32(at) * 1e6 + Math.floor((this.#u32(at + 4) * 1e6) / link.ticksPerSecond);
    this.#emit(link, timeUs, at + this.#recordHeaderBytes, captured, this.#u32(at + 12), undefined);
    return length;
  }

  #readBlock(at: number, available: number): number {
    if (available < 12) return 12;
    const type = this.#u32(at);
    if (type === PCAPNG_BLOCK.section) {
      this.#littleEndian = this.#view.getUint32(at + 8, true) === PCAPNG_BYTE_ORDER_MAGIC;
      if (this.#u32(at + 8) !== PCAPNG_BYTE_ORDER_MAGIC) return this.#damaged("a section has no byte-order mark");
    }
    const length = this.#u32(at + 4);
    if (length < 12 || length % 4 !== 0 || length > MAX_BLOCK_BYTES) {
      return this.#damaged(`a block claims to have ${length} bytes`);
    }
    if (available < length) return length;
    const end = at + length - 4;
    if (this.#u32(end) !== length) return this.#damaged("a block's two lengths differ");
    if (type === PCAPNG_BLOCK.packet || type === PCAPNG_BLOCK.oldPacket) this.#readPacket(type, at + 8, end);
    else if (type === PCAPNG_BLOCK.simplePacket) this.#readSimplePacket(at + 8, end);
    else if (type === PCAPNG_BLOCK.interface) this.#readInterface(at + 8, end);
    else if (type === PCAPNG_BLOCK.section) this.#readSection(at + 8, end);
    return length;
  }

  #readSection(at: number, end: number): void {
    if (end - at < 16) return void this.#damaged("a section header is too short");
    const major = this.#u16(at + 4);
    if (major !== 1)
      throw new AmmeterError("trace-format", `This is pcapng version ${major}; Ammeter reads version 1.`);
    this.#interfaces = [];
  }

  #readInterface(at: number, end: number): void {
    if (end - at < 8) return void this.#damaged("an interface description is too short");
    const link = { linkType: this.#u16(at), snapLength: this.#u32(at + 4), ticksPerSecond: 1e6, offsetSeconds: 0 };
    this.#forEachOption(at + 8, end, (code, start, length) => {
      if (code === OPTION.timeResolution && length === 1) {
        const exponent = this.#view.getUint8(start);
        link.ticksPerSecond = exponent & 0x80 ? 2 ** (exponent & 0x7f) : 10 ** exponent;
      } else if (code === OPTION.timeOffset && length === 8) {
        link.offsetSeconds = Number(this.#view.getBigInt64(start, this.#littleEndian));
      }
    });
    this.#interfaces.push(link);
  }

  #readPacket(type: number, at: number, end: number): void {
    if (end - at < 20 || this.#u32(at + 12) > end - at - 20) return void this.#damaged("a packet overruns its block");
    const link = this.#interfaces.at(type === PCAPNG_BLOCK.packet ? this.#u32(at) : this.#u16(at));
    if (!link) return void this.#damaged("a packet names an interface that the file does not describe");
    const captured = this.#u32(at + 12);
    const optionsStart = at + 20 + paddedLength(captured);
    const comment = optionsStart < end ? this.#firstComment(optionsStart, end) : undefined;
    const timeUs = ticksToUs(this.#u32(at + 4), this.#u32(at + 8), link.ticksPerSecond) + link.offsetSeconds * 1e6;
    this.#emit(link, timeUs, at + 20, captured, this.#u32(at + 16), comment);
  }

  /** A simple packet has no time of its own, so it takes that of the one before. */
  #readSimplePacket(at: number, end: number): void {
    const link = this.#interfaces.at(0);
    if (!link || end - at < 4) return void this.#damaged("a packet has no interface or no length");
    const captured = Math.min(this.#u32(at), link.snapLength || Infinity, end - at - 4);
    this.#emit(link, this.#packet.timeUs, at + 4, captured, this.#u32(at), undefined);
  }

  #firstComment(at: number, end: number): string | undefined {
    let comment: string | undefined;
    this.#forEachOption(at, end, (code, start, length) => {
      if (code === OPTION.comment) comment ??= this.#packet.bytes.toString("utf8", start, start + length);
    });
    return comment;
  }

  #forEachOption(from: number, end: number, visit: (code: number, start: number, length: number) => void): void {
    for (let at = from; at + 4 <= end;) {
      const code = this.#u16(at);
      const length = this.#u16(at + 2);
      if (code === OPTION.end || at + 4 + length > end) return;
      visit(code, at + 4, length);
      at += 4 + paddedLength(length);
    }
  }

  #emit(link: CaptureInterface, timeUs: number, start: number, size: number, wire: number, comment?: string): void {
    const packet = this.#packet;
    packet.start = start;
    packet.end = start + size;
    packet.wireLength = Math.max(wire, size);
    packet.linkType = link.linkType;
    packet.timeUs = Math.min(Math.max(timeUs, 0), MAX_TIME_US);
    packet.comment = comment;
    this.onPacket(packet);
  }

  #damaged(cause: string): number {
    this.damage = `The file is damaged at byte ${this.#position}: ${cause}. The rest of it was not read.`;
    return 0;
  }

  #u16(at: number): number {
    return this.#view.getUint16(at, this.#littleEndian);
  }

  #u32(at: number): number {
    return this.#view.getUint32(at, this.#littleEndian);
  }
}

/** Nanoseconds since 1970 do not fit a double, so the two halves are divided separately. */
function ticksToUs(high: number, low: number, ticksPerSecond: number): number {
  if (ticksPerSecond === 1e6) return high * 2 ** 32 + low;
  if (ticksPerSecond === 1e9) {
    return Math.floor(high / 1000) * 2 ** 32 + Math.floor(((high % 1000) * 2 ** 32 + low) / 1000);
  }
  return Number((((BigInt(high) << 32n) + BigInt(low)) * 1_000_000n) / BigInt(ticksPerSecond));
}

function notACapture(detail: string): AmmeterError {
  return new AmmeterError("trace-format", `This is not a pcap or pcapng capture. ${detail}`);
}
