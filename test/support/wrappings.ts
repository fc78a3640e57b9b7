const hex = (text: string) => Buffer.from(text.replaceAll(" ", ""), "hex");
const hex16 = (value: number) => value.toString(16).padStart(4, "0");
const join = (header: string, payload: Buffer) => Buffer.concat([hex(header), payload]);
/** The IP packet in a test's Ethernet frame. */
const ipOf = (frame: Buffer) => frame.subarray(14, -4);

export const ethernet = (type: string, payload: Buffer) =>
  Buffer.concat([hex(`0200000000aa 0200000000bb ${type}`), payload, hex("feedface")]);

export const ipv4 = (protocol: string, payload: Buffer, fragment = "4000") =>
  ethernet(
    "0800",
    join(`4500 ${hex16(payload.length + 20)} 0000 ${fragment} 40${protocol} 0000 c0000201 c0000202`, payload),
  );

const ipv6 = (protocol: string, payload: Buffer) =>
  ethernet(
    "86dd",
    join(`60000000 ${hex16(payload.length)} ${protocol}40 ${"fd".repeat(16)} ${"fc".repeat(16)}`, payload),
  );

export const udp = (port: number, header: string, payload: Buffer) =>
  join(`c350 ${hex16(port)} ${hex16(8 + hex(header).length + payload.length)} 0000 ${header}`, payload);

const vxlan = (frame: Buffer) => ipv4("11", udp(4789, "08000000 00002a00", frame));
const erspan2 = (frame: Buffer) => ipv4("2f", join("1000 88be 00000001 10000001 00000000", frame));

/** Each puts an Ethernet frame that holds IPv4 into another frame. */
export const WRAPPINGS: Record<string, (frame: Buffer) => Buffer> = {
  VXLAN: vxlan,
  "VXLAN on Linux's port, over IPv6": (frame) => ipv6("11", udp(8472, "08000000 00002a00", frame)),
  "VXLAN-GPE": (frame) => ipv4("11", udp(4790, "0c000001 00002a00", ipOf(frame))),
  Geneve: (frame) => ipv4("11", udp(6081, "0000 6558 00002a00", frame)),
  "Geneve with options": (frame) => ipv4("11", udp(6081, "0200 0800 00000000 01080301 12345678", ipOf(frame))),
  GRE: (frame) => ipv4("2f", join("0000 0800", ipOf(frame))),
  "GRE with every option": (frame) => ipv4("2f", join("b000 6558 00000000 00000007 00000001", frame)),
  "GRE in UDP": (frame) => ipv4("11", udp(4754, "0000 0800", ipOf(frame))),
  "ERSPAN I": (frame) => ipv4("2f", join("0000 88be", frame)),
  "ERSPAN II": erspan2,
  "ERSPAN III": (frame) => ipv4("2f", join("1000 22eb 00000001 20000001 00000000 00000000", frame)),
  "ERSPAN III with a platform header": (frame) =>
    ipv4("2f", join("1000 22eb 00000001 20000001 00000000 00000001 04000000 00000000", frame)),
  "IP in IP": (frame) => ipv4("04", ipOf(frame)),
  "IP in IPv6": (frame) => ipv6("04", ipOf(frame)),
  MPLS: (frame) => ethernet("8847", join("00064040 00065140", ipOf(frame))),
  "a mirror of an overlay": (frame) => erspan2(vxlan(frame)),
};
