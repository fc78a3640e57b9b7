import { messageOf } from "../../../../../shared/base/errors.ts";
import { plural } from "../../../../../shared/base/format.ts";
import { MessageCursor, PREFIX_BYTES, ProtocolError, type Header } from "../../../../amps/wire/index.ts";
import type { TraceConnection, TraceItem } from "../read/trace-item.ts";
import { ConnectionChecks } from "./connection-checks.ts";
import { TraceFindings, type FindingsReport } from "./findings.ts";
import { Trait, type ItemIndex } from "./item-index.ts";
import { SowStreams } from "./sow-streams.ts";
import { TrafficTimeline } from "./timeline.ts";

/** Indexes the items of a trace as they are read, and works out all that needs the whole conversation. */
export class Analyzer {
  readonly timeline = new TrafficTimeline();
  readonly streams = new SowStreams();
  /** Why connections closed, by item. */
  readonly closeErrors = new Map<number, string>();
  frames = 0;
  messages = 0;
  gapBytes = 0;
  lastUs = 0;
  readonly #findings = new TraceFindings();
  readonly #checks = new Map<TraceConnection, ConnectionChecks>();
  readonly #cursor = new MessageCursor();
  #finalReport: FindingsReport | undefined;

  constructor(private readonly index: ItemIndex) {}

  readonly add = (item: TraceItem): void => {
    const number = this.index.add(item);
    let checks = this.#checks.get(item.connection);
    if (!checks) this.#checks.set(item.connection, (checks = new ConnectionChecks(this.index, this.#findings)));
    if (item.timeUs > this.lastUs) this.lastUs = item.timeUs;
    if (item.kind === "frame") this.#addFrame(number, item, checks);
    else if (item.kind === "gap" || item.kind === "unframed") this.#addLoss(number, item, checks);
    else if (item.kind !== "open") this.#addClose(number, item, checks);
  };

  /** `liveNowUs` is the present, for a trace that is still being recorded. */
  findings(isComplete: boolean, liveNowUs?: number): FindingsReport {
    if (this.#finalReport) return this.#finalReport;
    const findings = this.#findings.copy();
    for (const checks of this.#checks.values()) {
      checks.reportOpenWork(findings, liveNowUs ?? this.lastUs, isComplete ? "cut" : "open");
    }
    if (isComplete) this.#finalReport = findings.report();
    return this.#finalReport ?? findings.report();
  }

  #addFrame(number: number, item: TraceItem, checks: ConnectionChecks): void {
    const cursor = this.#cursor;
    let traits = 0;
    let records = 0;
    checks.heard(number, item.direction, item.timeUs);
    try {
      cursor.open(item.bytes, item.start + PREFIX_BYTES, item.start + item.length);
      if (cursor.kind === "heartbeat") traits = Trait.heartbeat;
      if (item.direction === "client-to-server") this.#addCommand(number, item, checks);
      else traits |= this.#addReply(number, item, checks);
      if (traits & Trait.batch) while (cursor.next()) records++;
    } catch (error) {
      if (!(error instanceof ProtocolError)) throw error;
      traits |= Trait.malformed;
      this.#findings.add("error", "malformed-frame", number, () => messageOf(error));
    }
    if (traits !== 0) this.index.describe(number, traits, records);
    const messages = traits & Trait.batch ? records : 1;
    this.frames++;
    this.messages += messages;
    this.timeline.add(item.timeUs, messages, item.length);
  }

  #addCommand(number: number, { connection, timeUs }: TraceItem, checks: ConnectionChecks): void {
    const header = this.#cursor.header.decodeInto<Header>({});
    checks.command(number, timeUs, header);
    this.streams.command(number, connection, header);
  }

  #addReply(number: number, { connection, timeUs }: TraceItem, checks: ConnectionChecks): number {
    const cursor = this.#cursor;
    if (cursor.kind === "ack") {
      const header = cursor.header.decodeInto<Header>({});
      checks.ack(number, timeUs, header);
      return Trait.ack | (header.status === "failure" ? Trait.failure : 0);
    }
    if (cursor.kind === "publish") checks.delivery(number, timeUs, cursor.header);
    if (cursor.kind !== "heartbeat" && cursor.kind !== "other") this.streams.reply(number, connection, cursor);
    return cursor.kind === "sow" ? Trait.batch : 0;
  }

  #addLoss(number: number, { kind, direction, length }: TraceItem, checks: ConnectionChecks): void {
    const side = direction === "client-to-server" ? "client" : "server";
    const what = (): string => `${plural(length, "byte")} from the ${side}`;
    checks.missed(number, direction);
    if (kind === "gap") {
      this.gapBytes += length;
      this.#findings.add("warning", "gap", number, () => `Missing from the trace: ${what()}.`);
    } else {
      this.#findings.add("note", "unframed", number, () => `Not part of a whole frame: ${what()}.`);
    }
  }

  #addClose(number: number, { kind, connection, direction, timeUs, error }: TraceItem, checks: ConnectionChecks): void {
    checks.heard(number, "client-to-server", timeUs);
    checks.heard(number, "server-to-client", timeUs);
    const hasLeft = kind === "close" && direction === "client-to-server" && !error;
    checks.reportOpenWork(this.#findings, timeUs, hasLeft ? "left" : "closed");
    this.#checks.delete(connection);
    if (error) this.closeErrors.set(number, error);
    if (error || kind === "reset") {
      this.#findings.add("warning", "disconnect", number, () => error ?? "The connection was reset.");
    }
  }
}
