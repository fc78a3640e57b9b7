import type { Endpoint } from "../../../../amps/trace/events.ts";
import type { Packet } from "./capture-file.ts";
import { ETHER_TYPE, u16, unwrapEtherType, unwrapProtocol, type Unwrapped } from "./wrappings.ts";

/** The TCP segment in a packet, as positions in the packet's bytes. */
export interface Segment {
  bytes: Buffer;
  /** Where `bytes[0]` lies in the file. */
  fileOffset: number;
  timeUs: number;
  comment: string | undefined;
  /** The source address, directly followed by the destination's. */
  addressStart: number;
  addressLength: number;
  sourcePort: number;
  destinationPort: number;
  sequence: number;
  acknowledged: number;
  flags: number;
  payloadStart: number;
  payloadEnd: number;
  /** Payload that was on the wire after `payloadEnd`, but is not in the file. */
  cutBytes: number;
}

export type SegmentResult = "tcp" | "other" | "fragment" | "cut-header" | "unknown-link" | Unopened;
export type Unopened = Extract<Unwrapped, { name: string }>;

/** Tags, labels and tunnels around one segment. */
const MAX_LAYERS = 32;
const IP_HEADER_BYTES = 20;
const PROTOCOL = { hopByHop: 0, tcp: 6, routing: 43, fragment: 44, authentication: 51, options: 60 } as const;

/** For each link type: its header's length, and where in it the EtherType lies, if it has one. */
const LINK_LAYERS = new Map<number, { length: number; etherTypeAt?: number }>([
  [0, { length: 4 }], // BSD and Npcap loopback
  [1, { length: 14, etherTypeAt: 12 }], // Ethernet
  [12, { length: 0 }], // Raw IP, as older systems number it
  [14, { length: 0 }],
  [101, { length: 0 }], // Raw IP
  [108, { length: 4 }], // OpenBSD loopback
  [113, { length: 16, etherTypeAt: 14 }], // Linux cooked
  [228, { length: 0 }], // IPv4
  [229, { length: 0 }], // IPv6
  [276, { length: 20, etherTypeAt: 0 }], // Linux cooked, version 2
]);

export function emptySegment(): Segment {
  return {
    bytes: Buffer.alloc(0),
    fileOffset: 0,
    timeUs: 0,
    comment: undefined,
    addressStart: 0,
    addressLength: 0,
    sourcePort: 0,
    destinationPort: 0,
    sequence: 0,
    acknowledged: 0,
    flags: 0,
    payloadStart: 0,
    payloadEnd: 0,
    cutBytes: 0,
  };
}

/** Fills `segment` if the result is "tcp". */
export function readSegment(packet: Packet, segment: Segment): SegmentResult {
  const link = LINK_LAYERS.get(packet.linkType);
  if (!link) return "unknown-link";
  const etherType =
    link.etherTypeAt === undefined ? ETHER_TYPE.ipv4 : u16(packet.bytes, packet.start + link.etherTypeAt);
  return readLayer(packet, packet.start + link.length, etherType, segment, 0);
}

function readLayer(packet: Packet, at: number, etherType: number, segment: Segment, depth: number): SegmentResult {
  if (at + IP_HEADER_BYTES > packet.end) return tooShort(packet);
  if (etherType !== ETHER_TYPE.ipv4 && etherType !== ETHER_TYPE.ipv6) {
    return readInside(packet, unwrapEtherType(packet.bytes, at, etherType), segment, depth);
  }
  const version = packet.bytes[at] >> 4;
  if (version === 4) return readIpv4(packet, at, segment, depth);
  return version === 6 ? readIpv6(packet, at, segment, depth) : "other";
}

function readInside(packet: Packet, inside: Unwrapped, segment: Segment, depth: number): SegmentResult {
  if (inside.kind === "plain") return "other";
  if (inside.kind !== "inner") return inside;
  if (depth >= MAX_LAYERS) return { kind: "tunnel", name: `more than ${MAX_LAYERS} layers` };
  return readLayer(packet, inside.start, inside.etherType, segment, depth + 1);
}

function readIpv4(packet: Packet, at: number, segment: Segment, depth: number): SegmentResult {
  const { bytes } = packet;
  const headerLength = (bytes[at] & 0x0f) * 4;
  if (headerLength < IP_HEADER_BYTES) return "other";
  const protocol = bytes[at + 9];
  const fragment = u16(bytes, at + 6) & 0x3fff;
  if (fragment) return fragmentResult(packet, at + headerLength, protocol, (fragment & 0x1fff) === 0);
  segment.addressStart = at + 12;
  segment.addressLength = 4;
  return readPayload(packet, at + headerLength, ipEnd(packet, at, u16(bytes, at + 2)), protocol, segment, depth);
}

function readIpv6(packet: Packet, start: number, segment: Segment, depth: number): SegmentResult {
  const { bytes } = packet;
  let at = start + 40;
  let next = bytes[start + 6];
  while (next !== PROTOCOL.tcp) {
    if (at + 8 > packet.end) return "other";
    if (next === PROTOCOL.fragment) return fragmentResult(packet, at + 8, bytes[at], u16(bytes, at + 2) >> 3 === 0);
    const isOptions = next === PROTOCOL.hopByHop || next === PROTOCOL.routing || next === PROTOCOL.options;
    if (!isOptions && next !== PROTOCOL.authentication) break;
    next = bytes[at];
    at += isOptions ? (bytes[at + 1] + 1) * 8 : (bytes[at + 1] + 2) * 4;
  }
  segment.addressStart = start + 8;
  segment.addressLength = 16;
  return readPayload(packet, at, ipEnd(packet, start + 40, u16(bytes, start + 4)), next, segment, depth);
}

/** Only the first fragment of a packet tells whether it is a tunnel's. */
function fragmentResult(packet: Packet, at: number, protocol: number, isFirst: boolean): SegmentResult {
  if (protocol === PROTOCOL.tcp) return "fragment";
  return isFirst && unwrapProtocol(packet.bytes, at, protocol).kind === "inner" ? "fragment" : "other";
}

function readPayload(
  packet: Packet,
  at: number,
  wireEnd: number,
  protocol: number,
  segment: Segment,
  depth: number,
): SegmentResult {
  if (protocol === PROTOCOL.tcp) return readTcp(packet, at, wireEnd, segment);
  // A mirror may cut what it copies, and what follows the outer packet is then no part of the inner one.
  const outer = { ...packet, end: Math.min(packet.end, wireEnd), wireLength: wireEnd - packet.start };
  if (at + IP_HEADER_BYTES > outer.end) return "other";
  return readInside(outer, unwrapProtocol(packet.bytes, at, protocol), segment, depth);
}

/** IP's own length leaves out Ethernet padding. It is 0 when the network card was left to split the segment. */
function ipEnd(packet: Packet, from: number, length: number): number {
  return length === 0 ? packet.start + packet.wireLength : from + length;
}

function readTcp(packet: Packet, at: number, wireEnd: number, segment: Segment): SegmentResult {
  const { bytes } = packet;
  if (at + 20 > packet.end) return tooShort(packet);
  const payloadStart = at + (bytes[at + 12] >> 4) * 4;
  if (payloadStart < at + 20 || payloadStart > wireEnd) return "other";
  segment.bytes = bytes;
  segment.fileOffset = packet.fileOffset;
  segment.timeUs = packet.timeUs;
  segment.comment = packet.comment;
  segment.sourcePort = u16(bytes, at);
  segment.destinationPort = u16(bytes, at + 2);
  segment.sequence = (u16(bytes, at + 4) << 16) | u16(bytes, at + 6);
  segment.acknowledged = (u16(bytes, at + 8) << 16) | u16(bytes, at + 10);
  segment.flags = bytes[at + 13];
  segment.payloadStart = Math.min(payloadStart, packet.end);
  segment.payloadEnd = Math.min(wireEnd, packet.end);
  segment.cutBytes = wireEnd - payloadStart - (segment.payloadEnd - segment.payloadStart);
  return "tcp";
}

function tooShort(packet: Packet): SegmentResult {
  return packet.wireLength > packet.end - packet.start ? "cut-header" : "other";
}

/** A copy that outlives the read buffer. */
export function copySegment(segment: Segment): Segment {
  const shift = segment.addressStart;
  return {
    ...segment,
    bytes: Buffer.from(segment.bytes.subarray(shift, segment.payloadEnd)),
    fileOffset: segment.fileOffset + shift,
    addressStart: 0,
    payloadStart: segment.payloadStart - shift,
    payloadEnd: segment.payloadEnd - shift,
  };
}

export function endpointOf(address: Buffer, port: number): Endpoint {
  if (address.length === 4) return { address: address.join("."), port };
  const groups = address.toString("hex").replace(/(.{4})(?!$)/g, "$1:");
  return { address: new URL(`http://[${groups}]`).hostname.slice(1, -1), port };
}
