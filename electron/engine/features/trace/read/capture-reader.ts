import { DEFAULT_LIMITS } from "../../../../../shared/base/limits.ts";
import { formatEndpoint, type Endpoint } from "../../../../amps/trace/events.ts";
import { parsePacketNote } from "../../../../amps/trace/packet-note.ts";
import { TCP_FLAG } from "../../../../amps/trace/pcapng-encoder.ts";
import { CaptureFileParser, type Packet } from "./capture-file.ts";
import { Flow, type FlowOwner } from "./flow.ts";
import { copySegment, emptySegment, readSegment, type Segment, type Unopened } from "./segment.ts";
import type { TraceConnection, TraceItem } from "./trace-item.ts";

/** Past this, the flows that began first are forgotten, except for open AMPS connections. */
const MAX_FLOWS = 50_000;
const MAX_HELD_BYTES = 64 * 1024 * 1024;
/** How many packets are read ahead to find the first byte of a stream whose start was not captured. */
const LOOKAHEAD_PACKETS = 64;
const MAX_REORDER_BYTES = 16 * 1024 * 1024;
const MAX_NAMED_TLS_FLOWS = 3;
const MAX_NAMED_WRAPPINGS = 5;

/** Reads a pcap or pcapng file, fed in chunks, as AMPS frames in the order in which they became whole. */
export class CaptureReader implements FlowOwner {
  readonly connections: TraceConnection[] = [];
  readonly #parser = new CaptureFileParser((packet) => this.#readPacket(packet));
  readonly #segment = emptySegment();
  /** By a hash of both ends that is the same in either direction. */
  readonly #flows = new Map<number, Flow[]>();
  readonly #labelUses = new Map<string, number>();
  readonly #unknownLinkTypes = new Set<number>();
  /** Counts of packets, by the name of what they were wrapped in. */
  readonly #unopened = { tunnel: new Map<string, number>(), unknown: new Map<string, number>() };
  readonly #tlsFlows: string[] = [];
  #lookahead: Segment[] = [];
  #isOwnTrace = false;
  #heldBytes = 0;
  #packets = 0;
  #cutPackets = 0;
  #fragments = 0;
  #ended = false;

  constructor(
    readonly onItem: (item: TraceItem) => void,
    readonly maxFrameBytes: number = DEFAULT_LIMITS.maxFrameBytes,
  ) {}

  /** Throws if the file is not a capture. The chunk may be overwritten once this returns. */
  push(chunk: Buffer): void {
    this.#parser.push(chunk);
  }

  end(): void {
    this.#parser.end();
    this.#releaseLookahead();
    for (const flows of this.#flows.values()) for (const flow of flows) flow.end();
    this.#flows.clear();
    this.#ended = true;
  }

  /** Whole sentences about what could not be read. */
  get notices(): string[] {
    const tls = this.#tlsFlows;
    const others = tls.length > MAX_NAMED_TLS_FLOWS ? ` and ${tls.length - MAX_NAMED_TLS_FLOWS} more` : "";
    const foundNothing = this.#ended && this.connections.length === 0;
    const { tunnel, unknown } = this.#unopened;
    return [
      this.#parser.damage,
      this.#cutPackets > 0 &&
        `Packets truncated by the capture's snapshot length: ${this.#cutPackets}. Capture again with "tcpdump -s 0".`,
      tls.length > 0 &&
        `Encrypted with TLS, so not decoded: ${tls.slice(0, MAX_NAMED_TLS_FLOWS).join(", ")}${others}. ` +
          "A trace made by the client itself sees inside TLS.",
      this.#fragments > 0 && `IP fragments, which are not reassembled and leave gaps: ${this.#fragments}.`,
      this.#unknownLinkTypes.size > 0 &&
        `Packets of link type ${[...this.#unknownLinkTypes].join(", ")} were skipped: it is not supported.`,
      tunnel.size > 0 && `Packets in a wrapping that is not opened were skipped: ${commonest(tunnel)}.`,
      foundNothing && `No AMPS traffic was found. Packets read: ${this.#packets}.`,
      // Most captures have some of these, so they matter only when nothing else explains an empty result.
      foundNothing && unknown.size > 0 && `Not TCP, nor a wrapping that is understood: ${commonest(unknown)}.`,
    ].filter((notice) => typeof notice === "string");
  }

  addConnection(client: Endpoint, server: Endpoint): TraceConnection {
    const ends = `${formatEndpoint(client)} -> ${formatEndpoint(server)}`;
    const uses = (this.#labelUses.get(ends) ?? 0) + 1;
    this.#labelUses.set(ends, uses);
    const connection = { id: this.connections.length + 1, client, server, label: uses > 1 ? `${ends} #${uses}` : ends };
    this.connections.push(connection);
    return connection;
  }

  onTls(label: string): void {
    this.#tlsFlows.push(label);
  }

  #readPacket(packet: Packet): void {
    if (this.#packets++ === 0) this.#isOwnTrace = parsePacketNote(packet.comment ?? "") !== undefined;
    const segment = this.#segment;
    const result = readSegment(packet, segment);
    if (result === "cut-header" || (result === "tcp" && segment.cutBytes > 0)) this.#cutPackets++;
    if (result === "fragment") this.#fragments++;
    if (result === "unknown-link") this.#unknownLinkTypes.add(packet.linkType);
    if (typeof result === "object") this.#countUnopened(result);
    if (result !== "tcp") return;

    const flow = this.#flowOf(segment);
    const sender = flow.senderOf(segment);
    const startsMidStream = flow.streamOf(sender).next === undefined && hasPayload(segment) && !this.#isOwnTrace;
    if (this.#lookahead.length === 0 && !startsMidStream) return this.#add(flow, segment, sender);
    if (this.#lookahead.push(copySegment(segment)) >= LOOKAHEAD_PACKETS) this.#releaseLookahead();
  }

  #countUnopened({ kind, name }: Unopened): void {
    const counts = this.#unopened[kind];
    counts.set(name, (counts.get(name) ?? 0) + 1);
  }

  /** The first segment seen of a stream need not be its earliest, so the lowest sequence number nearby decides. */
  #releaseLookahead(): void {
    const segments = this.#lookahead;
    this.#lookahead = [];
    for (const [index, segment] of segments.entries()) {
      const flow = this.#flowOf(segment);
      const sender = flow.senderOf(segment);
      const stream = flow.streamOf(sender);
      if (stream.next === undefined && hasPayload(segment)) {
        const later = segments.slice(index).filter((other) => flow.senderOf(other) === sender);
        stream.next = earliestSequence(later);
      }
      this.#add(flow, segment, sender);
    }
  }

  #add(flow: Flow, segment: Segment, sender: number): void {
    if (flow.isReopenedBy(segment, sender)) {
      const flows = this.#flows.get(hashOf(segment))!;
      this.#forget(flows.splice(flows.indexOf(flow), 1));
      return this.#add(this.#flowOf(segment), segment, 0);
    }
    this.#heldBytes -= flow.heldBytes;
    flow.add(segment, sender);
    if (this.#heldBytes + flow.heldBytes > MAX_HELD_BYTES) flow.giveUpOnHoles();
    this.#heldBytes += flow.heldBytes;
  }

  #flowOf(segment: Segment): Flow {
    const hash = hashOf(segment);
    let flows = this.#flows.get(hash);
    if (!flows) {
      if (this.#flows.size >= MAX_FLOWS) this.#forgetOldest();
      this.#flows.set(hash, (flows = []));
    }
    for (const flow of flows) if (flow.senderOf(segment) >= 0) return flow;
    flows.push(new Flow(segment, this));
    return flows.at(-1)!;
  }

  #forgetOldest(): void {
    for (const [hash, flows] of this.#flows) {
      if (this.#flows.size < MAX_FLOWS / 2) return;
      if (flows.some((flow) => flow.isOpenAmps) && this.#flows.size < MAX_FLOWS) continue;
      this.#flows.delete(hash);
      this.#forget(flows);
    }
  }

  #forget(flows: readonly Flow[]): void {
    for (const flow of flows) {
      this.#heldBytes -= flow.heldBytes;
      flow.end();
    }
  }
}

function commonest(counts: ReadonlyMap<string, number>): string {
  const named = [...counts].sort(([, a], [, b]) => b - a).slice(0, MAX_NAMED_WRAPPINGS);
  const others = counts.size > named.length ? ` and ${counts.size - named.length} more` : "";
  return named.map(([name, count]) => `${name} (${count})`).join(", ") + others;
}

function hasPayload(segment: Segment): boolean {
  return (segment.payloadEnd > segment.payloadStart || segment.cutBytes > 0) && !(segment.flags & TCP_FLAG.syn);
}

function earliestSequence([first, ...others]: readonly Segment[]): number {
  let earliest = first.sequence;
  for (const other of others) {
    const isSyn = (other.flags & TCP_FLAG.syn) !== 0;
    const start = (other.sequence + (isSyn ? 1 : 0)) | 0;
    const lead = (earliest - start) | 0;
    if ((isSyn || hasPayload(other)) && lead > 0 && lead < MAX_REORDER_BYTES) earliest = start;
  }
  return earliest;
}

function hashOf({ bytes, addressStart, addressLength, sourcePort, destinationPort }: Segment): number {
  let source = sourcePort;
  let destination = destinationPort;
  for (let at = addressStart; at < addressStart + addressLength; at++) {
    source = Math.imul(source, 0x01000193) ^ bytes[at];
    destination = Math.imul(destination, 0x01000193) ^ bytes[at + addressLength];
  }
  return (source + destination) & 0x3fffffff;
}
