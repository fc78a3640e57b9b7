import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { maskFrame } from "../../electron/amps/trace/password-mask.ts";
import { CaptureReader } from "../../electron/engine/features/trace/read/capture-reader.ts";

export const START_US = Date.UTC(2026, 2, 1, 9, 30) * 1000;
export const FLAGS = { fin: 0x11, syn: 0x02, synAck: 0x12, reset: 0x04, data: 0x18 };

/** A frame, composed by hand so that these tests do not lean on the encoder. */
export function frame(header: string | object, ...rest: (string | Uint8Array)[]) {
  const parts = [typeof header === "string" ? header : JSON.stringify(header), ...rest].map((part) =>
    Buffer.from(part),
  );
  const bytes = Buffer.concat([Buffer.alloc(4), ...parts]);
  bytes.writeUInt32BE(bytes.length - 4);
  return bytes;
}

export function batch(header: object, records: [key: string, body: string][]) {
  const parts = records.flatMap(([k, body]) => [JSON.stringify({ k, l: Buffer.byteLength(body) }), body]);
  return frame({ c: "sow", ...header, bs: records.length }, ...parts);
}

export interface TestSegment {
  fromClient: boolean;
  sequence: number;
  acknowledged: number;
  flags: number;
  payload: Buffer;
  timeUs: number;
  clientPort: number;
}

/** The TCP segments of one connection, a millisecond apart unless told otherwise. */
export class Conversation {
  segments: TestSegment[] = [];
  timeUs = START_US;
  private next: [number, number];
  private clientPort: number;
  private segmentBytes: number;

  constructor({ firstSequence = 1000, clientPort = 40_000, segmentBytes = 1460, handshake = true } = {}) {
    this.next = [firstSequence, firstSequence + 7];
    this.clientPort = clientPort;
    this.segmentBytes = segmentBytes;
    if (handshake) this.add(true, FLAGS.syn).add(false, FLAGS.synAck);
  }

  client(...frames: Buffer[]) {
    return this.send(true, Buffer.concat(frames));
  }

  server(...frames: Buffer[]) {
    return this.send(false, Buffer.concat(frames));
  }

  wait(seconds: number) {
    this.timeUs += seconds * 1e6;
    return this;
  }

  add(fromClient: boolean, flags: number, payload: Buffer = Buffer.alloc(0)) {
    const side = fromClient ? 0 : 1;
    const { clientPort, timeUs } = this;
    const [sequence, acknowledged] = [this.next[side] >>> 0, this.next[1 - side] >>> 0];
    this.segments.push({ fromClient, sequence, acknowledged, flags, payload, timeUs, clientPort });
    this.next[side] += payload.length + (flags & 0x03 ? 1 : 0);
    this.timeUs += 1000;
    return this;
  }

  private send(fromClient: boolean, bytes: Buffer) {
    for (let at = 0; at < bytes.length; at += this.segmentBytes) {
      this.add(fromClient, FLAGS.data, bytes.subarray(at, at + this.segmentBytes));
    }
    return this;
  }
}

const hex = (text: string) => Buffer.from(text.replaceAll(" ", ""), "hex");

/** Each link type's number, and its header given the EtherType in hex. */
export const LINKS = {
  ethernet: { type: 1, header: (type: string) => hex(`020000000001 020000000002 ${type}`) },
  vlan: { type: 1, header: (type: string) => hex(`020000000001 020000000002 88a8 0005 8100 0064 ${type}`) },
  loopback: { type: 0, header: (type: string) => hex(type === "0800" ? "02000000" : "1e000000") },
  openBsdLoopback: { type: 108, header: (type: string) => hex(type === "0800" ? "00000002" : "00000018") },
  raw: { type: 101, header: () => hex("") },
  cooked: { type: 113, header: (type: string) => hex(`0000 0001 0006 0200000000010000 ${type}`) },
  cooked2: { type: 276, header: (type: string) => hex(`${type} 0000 00000001 0001 00 06 0200000000010000`) },
};

export interface CaptureShape {
  format?: "pcap" | "pcapng";
  link?: keyof typeof LINKS;
  ipv6?: boolean;
  bigEndian?: boolean;
  nanoseconds?: boolean;
  snapLength?: number;
  /** Puts each packet into another. */
  wrap?: (packet: Buffer) => Buffer;
}

export function packetOf(segment: TestSegment, { link = "ethernet", ipv6 }: CaptureShape = {}) {
  const ordered = <Value>(client: Value, server: Value) => (segment.fromClient ? [client, server] : [server, client]);
  const [sourcePort, destinationPort] = ordered(segment.clientPort, 19_007);
  const tcp = hex("0000 0000 00000000 00000000 8000 ffff 0000 0000 0101080a 00000001 00000001");
  tcp.writeUInt16BE(sourcePort, 0);
  tcp.writeUInt16BE(destinationPort, 2);
  tcp.writeUInt32BE(segment.sequence, 4);
  tcp.writeUInt32BE(segment.acknowledged, 8);
  tcp[13] = segment.flags;
  const length = tcp.length + segment.payload.length;
  const addresses = ordered("1", "2").map((host) => (ipv6 ? `fd00${host.padStart(28, "0")}` : `0a00000${host}`));
  const ip = hex((ipv6 ? "60000000 0000 0640" : "4500 0000 0000 4000 4006 0000") + addresses.join(""));
  ip.writeUInt16BE(ipv6 ? length : length + 20, ipv6 ? 4 : 2);
  const trailer = link === "ethernet" ? hex("deadbeef") : hex("");
  return Buffer.concat([LINKS[link].header(ipv6 ? "86dd" : "0800"), ip, tcp, segment.payload, trailer]);
}

export function captureOf(segments: TestSegment[], shape: CaptureShape = {}) {
  const { format = "pcap", link = "ethernet", bigEndian, nanoseconds, snapLength = 262_144 } = shape;
  const numbers = (size: 2 | 4, ...values: number[]) => {
    const bytes = Buffer.alloc(size * values.length);
    values.forEach((value, index) => bytes[bigEndian ? "writeUIntBE" : "writeUIntLE"](value, index * size, size));
    return bytes;
  };
  const block = (type: number, ...parts: Buffer[]) => {
    const body = Buffer.concat(parts, Math.ceil(Buffer.concat(parts).length / 4) * 4);
    return Buffer.concat([numbers(4, type, body.length + 12), body, numbers(4, body.length + 12)]);
  };
  const records = segments.map((segment) => {
    const packet = shape.wrap?.(packetOf(segment, shape)) ?? packetOf(segment, shape);
    const kept = packet.subarray(0, snapLength);
    const perSecond = nanoseconds ? 1_000_000_000n : 1_000_000n;
    const ticks = nanoseconds ? BigInt(segment.timeUs) * 1000n + 999n : BigInt(segment.timeUs);
    const time = format === "pcap" ? [ticks / perSecond, ticks % perSecond] : [0n, ticks >> 32n, ticks & 0xffffffffn];
    const head = numbers(4, ...time.map(Number), kept.length, packet.length);
    return format === "pcap" ? Buffer.concat([head, kept]) : block(6, head, kept);
  });
  const { type } = LINKS[link];
  const resolution = nanoseconds ? [numbers(2, 9, 1), hex("09000000"), numbers(2, 0, 0)] : [];
  const head =
    format === "pcap"
      ? [numbers(4, nanoseconds ? 0xa1b23c4d : 0xa1b2c3d4), numbers(2, 2, 4), numbers(4, 0, 0, snapLength, type)]
      : [
          block(0x0a0d0d0a, numbers(4, 0x1a2b3c4d), numbers(2, 1, 0), Buffer.alloc(8, 0xff)),
          block(1, numbers(2, type, 0), numbers(4, snapLength), ...resolution),
        ];
  return Buffer.concat([...head, ...records]);
}

export function saveCapture(folder: string, { segments }: Conversation, name = "capture.pcap") {
  writeFileSync(join(folder, name), captureOf(segments));
  return join(folder, name);
}

/** Everything in a capture. A frame's `text` leaves out its prefix. */
export function readCapture(capture: Buffer | string, chunkBytes = Infinity) {
  const file = typeof capture === "string" ? readFileSync(capture) : capture;
  const items = [];
  const reader = new CaptureReader(({ kind, direction, timeUs, length, bytes, start, connection, error }) => {
    const raw = Buffer.from(bytes.subarray(start, start + length));
    const text = Buffer.from(maskFrame(raw)).toString("utf8", 4);
    items.push({ kind, direction, timeUs, length, raw, text, connection: connection.label, error });
  });
  for (let at = 0; at < file.length; at += chunkBytes) reader.push(Buffer.from(file.subarray(at, at + chunkBytes)));
  reader.end();
  const frames = items.filter(({ kind }) => kind === "frame");
  const sentBy = (side: string) => frames.filter(({ direction }) => direction.startsWith(side)).map(({ raw }) => raw);
  return { items, frames, sentBy, notices: reader.notices, connections: reader.connections };
}

/** Runs tshark or another tool of Wireshark's. */
export function wireshark(tool: string, ...args: string[]) {
  return execFileSync(tool, args, { encoding: "utf8", stdio: ["ignore", "pipe", "pipe"], maxBuffer: 2 ** 28 });
}

/** What "Follow TCP stream" gives for each side of the first stream. */
export function followTcpStream(path: string) {
  const lines = wireshark("tshark", "-n", "-q", "-r", path, "-z", "follow,tcp,raw,0").split("\n");
  const bytesOf = (pattern: RegExp) =>
    hex(
      lines
        .filter((line) => pattern.test(line))
        .join("")
        .replaceAll("\t", ""),
    );
  return { client: bytesOf(/^[0-9a-f]+$/), server: bytesOf(/^\t[0-9a-f]+$/) };
}

/** A session with one of each thing that the trace view pairs, unfolds, follows or finds. */
export function troubledSession() {
  const order = (k: string, px: string) =>
    frame({ c: "p", t: "orders", sids: "s1", k }, `{"id":${k},"px":${px},"who":"Zoë"}`);
  return new Conversation()
    .client(
      frame({ c: "logon", cid: "0", client_name: "app", mt: "json", user_id: "ops", pw: "hunter2", a: "processed" }),
    )
    .server(frame({ c: "ack", cid: "0", a: "processed", status: "success", s: 40 }))
    .client(frame({ c: "heartbeat", o: "start,5" }))
    .client(frame({ c: "sow_and_subscribe", cid: "s1", sub_id: "s1", t: "orders", o: "oof", a: "processed,completed" }))
    .server(
      frame({ c: "ack", cid: "s1", a: "processed", status: "success" }),
      frame({ c: "group_begin", query_id: "s1" }),
    )
    .server(
      batch({ t: "orders", query_id: "s1" }, [
        ["1", '{"id":1,"px":1.10,"who":"Zoë"}'],
        ["2", '{"id":2,"px":9007199254740993,"who":"Al"}'],
        ["3", '{"id":3,"px":30,"who":"Bo"}'],
      ]),
    )
    .server(
      frame({ c: "group_end", query_id: "s1" }),
      frame({ c: "ack", cid: "s1", a: "completed", status: "success" }),
    )
    .wait(1)
    .server(order("1", "1.25"), frame({ c: "heartbeat" }))
    .client(frame({ c: "heartbeat", o: "beat" }))
    .wait(1)
    .server(frame({ c: "oof", t: "orders", sids: "s1", k: "3", reason: "deleted" }, '{"id":3,"px":30,"who":"Bo"}'))
    .wait(1)
    .server(order("4", "44"))
    .client(frame({ c: "sow", cid: "q1", t: "orders", filter: "/px >", a: "processed" }))
    .wait(2)
    .server(frame({ c: "ack", cid: "q1", a: "processed", status: "failure", reason: "bad filter" }))
    .client(
      frame({ c: "p", t: "log", s: 41, a: "persisted" }, "{}"),
      frame({ c: "p", t: "log", s: 42, a: "persisted" }, "{}"),
    )
    .server(frame({ c: "ack", a: "persisted", status: "success", s: 42 }))
    .client(frame({ c: "p", t: "log", s: 7 }, "{}"), frame({ c: "flush", cid: "f1", a: "processed" }))
    .server(...["9|1|", "9|2|"].map((bm) => frame({ c: "p", t: "jobs", sids: "j", bm, lp: "20260301T093100Z" }, "{}")))
    .client(frame({ c: "sow_delete", t: "jobs", bm: "9|1|" }))
    .wait(11)
    .client(frame({ c: "heartbeat", o: "beat" }));
}
