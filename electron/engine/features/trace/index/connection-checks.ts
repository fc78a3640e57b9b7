import { formatDuration } from "../../../../../shared/base/time.ts";
import type { WireDirection } from "../../../../amps/trace/events.ts";
import { Field, type Header, type HeaderScanner } from "../../../../amps/wire/index.ts";
import { headerText } from "../message-facts.ts";
import { AckPairing, type Ending, setBounded } from "./ack-pairing.ts";
import type { TraceFindings } from "./findings.ts";
import type { ItemIndex } from "./item-index.ts";

/** While a trace is live, a lease younger than this is simply being worked on. */
const YOUNG_LEASE_US = 30_000_000;

/** Follows the conversation on one connection, and notes what is wrong with it. */
export class ConnectionChecks {
  readonly #acks: AckPairing;
  readonly #leases = new Map<string, { item: number; timeUs: number }>();
  /** Subscriptions known to be to a queue, whose deliveries are leases even without `lp`. */
  readonly #queueSubscriptions = new Set<string>();
  readonly #lastHeardUs: Partial<Record<WireDirection, number>> = {};
  readonly #lastGap = { "client-to-server": -1, "server-to-client": -1 };
  #heartbeatUs = 0;
  #highestSequence: bigint | undefined;

  constructor(
    index: ItemIndex,
    private readonly findings: TraceFindings,
  ) {
    this.#acks = new AckPairing(index, findings);
  }

  /** Any frame is a sign of life. Either side gives up on the other after two silent intervals. */
  heard(item: number, direction: WireDirection, timeUs: number): void {
    const silenceUs = timeUs - (this.#lastHeardUs[direction] ?? timeUs);
    this.#lastHeardUs[direction] = timeUs;
    if (this.#heartbeatUs === 0 || silenceUs < 2 * this.#heartbeatUs) return;
    const side = direction === "client-to-server" ? "client" : "server";
    const [silence, interval] = [silenceUs, this.#heartbeatUs].map((us) => formatDuration(us / 1000));
    const describe = (): string => `The ${side} was silent for ${silence}, with a heartbeat due every ${interval}.`;
    this.findings.add("warning", "missed-heartbeat", item, describe);
  }

  missed(item: number, direction: WireDirection): void {
    this.#lastGap[direction] = item;
    this.#lastHeardUs[direction] = undefined;
  }

  command(item: number, timeUs: number, header: Header): void {
    const { command, options = "", bookmark, sequence } = header;
    this.#acks.command(item, timeUs, header);
    if (sequence !== undefined && command !== "logon") this.#checkSequence(item, sequence);
    if (command === "sow_delete") for (const each of bookmark?.split(",") ?? []) this.#leases.delete(each.trim());
    if (bookmark === undefined) this.#noteBacklog(header);
    const seconds = command === "heartbeat" && /start\s*,\s*(\d+(?:\.\d+)?)/.exec(options);
    if (!seconds) return;
    this.#heartbeatUs = Number(seconds[1]) * 1e6;
    this.#lastHeardUs["server-to-client"] = timeUs;
  }

  ack(item: number, timeUs: number, header: Header): void {
    const command = this.#acks.ack(item, timeUs, header);
    this.#noteBacklog(header);
    if (command === "logon" && header.sequence) this.#highestSequence = header.sequence;
    if (header.status !== "failure") return;
    const describe = (): string => `${command ?? "A command"} failed: ${header.reason ?? "the server gave no reason"}`;
    this.findings.add("error", "failure-ack", item, describe);
  }

  delivery(item: number, timeUs: number, header: HeaderScanner): void {
    const hasLease = header.entryOf(Field.leasePeriod) >= 0;
    if (!hasLease && this.#queueSubscriptions.size === 0) return;
    const ids = headerText(header, Field.subIds) ?? headerText(header, Field.subId) ?? "";
    if (!hasLease && !ids.split(",").some((id) => this.#queueSubscriptions.has(id))) return;
    const bookmark = headerText(header, Field.bookmark);
    if (bookmark !== undefined) setBounded(this.#leases, bookmark, { item, timeUs });
  }

  /** What is still open at `nowUs`. */
  reportOpenWork(findings: TraceFindings, nowUs: number, end: Ending): void {
    this.#acks.reportUnanswered(findings, nowUs, this.#lastGap["server-to-client"], end);
    for (const [bookmark, { item, timeUs }] of this.#leases) {
      if (end === "open" && nowUs - timeUs < YOUNG_LEASE_US) continue;
      const inGap = this.#lastGap["client-to-server"] > item;
      const describe = (): string =>
        `The lease on ${bookmark} was never acked.${inGap ? " The ack may lie in a gap." : ""}`;
      findings.add(inGap ? "note" : "warning", "unacked-lease", item, describe);
    }
  }

  #noteBacklog({ options, subId, commandId }: Header): void {
    const id = subId ?? commandId;
    if (id !== undefined && options?.includes("max_backlog")) this.#queueSubscriptions.add(id);
  }

  #checkSequence(item: number, sequence: bigint): void {
    const highest = this.#highestSequence;
    if (highest === undefined || sequence > highest) return void (this.#highestSequence = sequence);
    const describe = (): string =>
      `Sequence number ${sequence} follows ${highest}. A server with a transaction log discards it as a duplicate.`;
    this.findings.add("error", "sequence-backwards", item, describe);
  }
}
