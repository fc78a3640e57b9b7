// The tunnels in which a cloud's mirror, a switch's span port or an overlay network delivers packets.

export type Unwrapped =
  /** What is inside starts at `start`, and is of this EtherType. */
  | { readonly kind: "inner"; readonly start: number; readonly etherType: number }
  /** `tunnel`: it surely carries other packets. `unknown`: it may. */
  | { readonly kind: "tunnel" | "unknown"; readonly name: string }
  | { readonly kind: "plain" };

export const ETHER_TYPE = { ipv4: 0x0800, ipv6: 0x86dd, ethernet: 0x6558 } as const;
const VLAN_TYPES = [0x8100, 0x88a8, 0x9100];
const MPLS = 0x8847;
const ERSPAN_1_OR_2 = 0x88be;
const ERSPAN_3 = 0x22eb;
/** Values below this are the length of a frame between switches. */
const FIRST_ETHER_TYPE = 0x0600;
/** ARP, link aggregation, LLDP and PTP. */
const PLAIN_ETHER_TYPES = [0x0806, 0x8809, 0x88cc, 0x88f7];

const PROTOCOL = { ipv4: 4, udp: 17, ipv6: 41, gre: 47 } as const;
/** ICMP, IGMP, ICMPv6, OSPF, PIM and VRRP. */
const PLAIN_PROTOCOLS = [1, 2, 58, 89, 103, 112];
const PORT = { greInUdp: 4754, vxlan: 4789, vxlanGpe: 4790, geneve: 6081 } as const;
const GRE_FLAG = { checksum: 0x80, routing: 0x40, key: 0x20, sequence: 0x10 } as const;
const GPE_TYPES: Readonly<Record<number, number>> = { 1: ETHER_TYPE.ipv4, 2: ETHER_TYPE.ipv6, 3: ETHER_TYPE.ethernet };

type Names = Readonly<Record<number, string>>;
const CLOSED_ETHER_TYPES: Names = { 0x8864: "PPPoE", 0x88e5: "MACsec", 0x88e7: "PBB", 0x8926: "VN-Tag", 0x894f: "NSH" };
const CLOSED_PROTOCOLS: Names = { 50: "IPsec ESP", 97: "EtherIP", 115: "L2TP", 137: "MPLS in IP" };
const CLOSED_PORTS: Names = {
  1194: "OpenVPN",
  1701: "L2TP",
  2152: "GTP-U",
  4500: "IPsec ESP",
  6635: "MPLS in UDP",
  37_008: "TZSP",
  51_820: "WireGuard",
};

const PLAIN: Unwrapped = { kind: "plain" };
const inner = (start: number, etherType: number): Unwrapped => ({ kind: "inner", start, etherType });
const tunnel = (name: string): Unwrapped => ({ kind: "tunnel", name });

/** Takes one layer off what is not IP. Like `unwrapProtocol`, it may look past the packet's end: check `start`. */
export function unwrapEtherType(bytes: Buffer, at: number, etherType: number): Unwrapped {
  if (etherType === ETHER_TYPE.ethernet) return inner(at + 14, u16(bytes, at + 12));
  if (VLAN_TYPES.includes(etherType)) return inner(at + 4, u16(bytes, at + 2));
  if (etherType === MPLS) return unwrapMpls(bytes, at);
  if (CLOSED_ETHER_TYPES[etherType]) return tunnel(CLOSED_ETHER_TYPES[etherType]);
  if (etherType < FIRST_ETHER_TYPE || PLAIN_ETHER_TYPES.includes(etherType)) return PLAIN;
  return { kind: "unknown", name: `EtherType 0x${etherType.toString(16).padStart(4, "0")}` };
}

/** Takes one layer off an IP payload that is not TCP. */
export function unwrapProtocol(bytes: Buffer, at: number, protocol: number): Unwrapped {
  if (protocol === PROTOCOL.ipv4) return inner(at, ETHER_TYPE.ipv4);
  if (protocol === PROTOCOL.ipv6) return inner(at, ETHER_TYPE.ipv6);
  if (protocol === PROTOCOL.gre) return unwrapGre(bytes, at);
  if (protocol === PROTOCOL.udp) return unwrapUdp(bytes, at + 8, u16(bytes, at + 2));
  if (CLOSED_PROTOCOLS[protocol]) return tunnel(CLOSED_PROTOCOLS[protocol]);
  return PLAIN_PROTOCOLS.includes(protocol) ? PLAIN : { kind: "unknown", name: `IP protocol ${protocol}` };
}

function unwrapUdp(bytes: Buffer, at: number, port: number): Unwrapped {
  if (port === PORT.vxlan || looksLikeVxlan(bytes, at)) return inner(at + 8, ETHER_TYPE.ethernet);
  if (port === PORT.geneve) return inner(at + 8 + (bytes[at] & 0x3f) * 4, u16(bytes, at + 2));
  if (port === PORT.greInUdp) return unwrapGre(bytes, at);
  if (port === PORT.vxlanGpe) {
    const etherType = GPE_TYPES[bytes[at + 3]];
    return etherType ? inner(at + 8, etherType) : tunnel(`VXLAN-GPE with protocol ${bytes[at + 3]}`);
  }
  return CLOSED_PORTS[port] ? tunnel(CLOSED_PORTS[port]) : { kind: "unknown", name: `UDP to port ${port}` };
}

/** Overlays use ports of their own choice, such as Linux's 8472. */
function looksLikeVxlan(bytes: Buffer, at: number): boolean {
  const hasHeader = u16(bytes, at) === 0x0800 && u16(bytes, at + 2) === 0 && bytes[at + 7] === 0;
  return hasHeader && [ETHER_TYPE.ipv4, ETHER_TYPE.ipv6, ...VLAN_TYPES].includes(u16(bytes, at + 20));
}

function unwrapGre(bytes: Buffer, start: number): Unwrapped {
  const flags = bytes[start];
  if (bytes[start + 1] & 0x07) return tunnel("PPTP");
  if (flags & GRE_FLAG.routing) return tunnel("GRE with routing");
  const words = [GRE_FLAG.checksum, GRE_FLAG.key, GRE_FLAG.sequence].filter((flag) => flags & flag).length;
  const at = start + 4 + words * 4;
  const etherType = u16(bytes, start + 2);
  // Type I has no sequence number, and no header of its own.
  if (etherType === ERSPAN_1_OR_2) return inner(flags & GRE_FLAG.sequence ? at + 8 : at, ETHER_TYPE.ethernet);
  if (etherType === ERSPAN_3) return unwrapErspan3(bytes, at);
  return inner(at, etherType);
}

function unwrapErspan3(bytes: Buffer, at: number): Unwrapped {
  const hasPlatformHeader = bytes[at + 11] & 1;
  const start = at + (hasPlatformHeader ? 20 : 12);
  const frameType = (bytes[at + 10] >> 2) & 0x1f;
  if (frameType === 0) return inner(start, ETHER_TYPE.ethernet);
  return frameType === 2 ? bareIp(bytes, start, "ERSPAN III") : tunnel(`ERSPAN III with frame type ${frameType}`);
}

function unwrapMpls(bytes: Buffer, at: number): Unwrapped {
  const isLastLabel = bytes[at + 2] & 1;
  return isLastLabel ? bareIp(bytes, at + 4, "MPLS") : inner(at + 4, MPLS);
}

/** For a wrapping that does not say what it holds. */
function bareIp(bytes: Buffer, at: number, wrapping: string): Unwrapped {
  const version = bytes[at] >> 4;
  if (version === 4) return inner(at, ETHER_TYPE.ipv4);
  return version === 6 ? inner(at, ETHER_TYPE.ipv6) : tunnel(`${wrapping} that does not hold IP`);
}

export function u16(bytes: Buffer, at: number): number {
  return (bytes[at] << 8) | bytes[at + 1];
}
