import type { Cell, GridColumn, CellTone } from "../../../../../shared/contract/table.ts";
import { plural } from "../../../../../shared/base/format.ts";
import { printable } from "../../../../amps/trace/text-encoder.ts";
import { Field, PREFIX_BYTES, type MessageCursor } from "../../../../amps/wire/index.ts";
import { timeCell } from "../../../table/message.ts";
import { Trait, type IndexEntry } from "../index/item-index.ts";
import { forEachMessage, routeIds } from "../message-facts.ts";
import type { TraceDocument } from "../trace-document.ts";
import type { RowPlace } from "./row-list.ts";

export const TRACE_COLUMNS: readonly GridColumn[] = [
  { id: "number", name: "No.", widthPx: 76 },
  { id: "time", name: "Time", widthPx: 134 },
  { id: "connection", name: "Conn.", widthPx: 62 },
  { id: "from", name: "From", widthPx: 84 },
  { id: "command", name: "Command", widthPx: 142 },
  { id: "topic", name: "Topic", widthPx: 116 },
  { id: "id", name: "ID", widthPx: 56 },
  { id: "key", name: "SOW key", widthPx: 170, hidden: true },
  { id: "bytes", name: "Bytes", widthPx: 62 },
  { id: "latency", name: "Ack ms", widthPx: 72 },
  { id: "summary", name: "Summary", widthPx: 700 },
].map((column) => ({ ...column, meta: true }));

/** A row needs no more of a frame than its header and the start of its body. */
const MAX_READ_BYTES = 2 * 1024 * 1024;
const MAX_SUMMARY_BYTES = 2000;
const FROM_CLIENT: Cell = { kind: "string", text: "client →" };
const FROM_SERVER: Cell = { kind: "string", text: "← server", tone: "muted" };
const ABSENT: Cell = { kind: "absent", text: "" };
const SHOWN_ELSEWHERE = new Set("command commandId topic subId subIds queryId sowKey status reason".split(" "));

interface Description {
  readonly command: string;
  readonly summary: string;
  readonly topic?: string;
  readonly id?: string;
  readonly key?: string;
  readonly bytes?: number;
  readonly tone?: CellTone;
}

/** Turns the items and records of a trace into the cells of its grid. */
export class RowCells {
  /** The records of the batch that was last shown. */
  #batch: { item: number; records: Description[] } | undefined;

  constructor(private readonly document: TraceDocument) {}

  of({ item, record }: RowPlace, isUnfolded: boolean): Readonly<Record<string, Cell | undefined>> {
    const entry = this.document.index.at(item);
    const { label, clientName } = this.document.connectionOf(entry);
    const described = record < 0 ? this.#describeItem(item, entry, isUnfolded) : this.#recordsOf(item)[record];
    const { command, summary, topic, id, key, bytes = entry.length, tone } = described;
    const latencyUs = this.document.latencyOf(entry);
    return {
      number: { kind: "string", text: record < 0 ? `${item + 1}` : `${item + 1}.${record + 1}`, tone: "muted" },
      time: { ...timeCell(entry.timeUs), timeOnly: true },
      connection: { kind: "number", text: String(entry.connectionId), note: [label, clientName].join(" ").trim() },
      from: entry.direction === "client-to-server" ? FROM_CLIENT : FROM_SERVER,
      command: { kind: "string", text: command, tone },
      topic: textCell(topic),
      id: textCell(id),
      key: textCell(key),
      bytes: bytes > 0 ? { kind: "number", text: String(bytes) } : ABSENT,
      latency: latencyUs === undefined ? ABSENT : { kind: "number", text: (latencyUs / 1000).toFixed(3) },
      summary: { ...textCell(summary), tone },
    };
  }

  #describeItem(item: number, entry: IndexEntry, isUnfolded: boolean): Description {
    if (entry.kind !== "frame") {
      const isTrouble = entry.kind === "gap" || entry.kind === "reset" || this.document.analyzer.closeErrors.has(item);
      return { command: `[${entry.kind}]`, summary: this.document.describe(item), tone: isTrouble ? "warn" : "muted" };
    }
    const isBatch = (entry.traits & Trait.batch) !== 0;
    const frame = this.document.bytesAt(item, isBatch ? Infinity : MAX_READ_BYTES);
    let described: Description | undefined;
    const problem = forEachMessage(frame, (cursor) => {
      described = describeMessage(cursor);
      return !(entry.traits & Trait.malformed);
    });
    if (problem || !described) {
      const summary = `${problem?.message} ${printable(frame.subarray(PREFIX_BYTES, MAX_SUMMARY_BYTES))}`;
      return { command: "[malformed]", summary, tone: "danger" };
    }
    const { topic, id } = described;
    if (isBatch)
      return { command: `${isUnfolded ? "▾" : "▸"} sow`, topic, id, summary: plural(entry.messages, "record") };
    if (entry.traits & Trait.failure) return { ...described, bytes: entry.length, tone: "danger" };
    const tone = entry.traits & Trait.heartbeat ? "muted" : undefined;
    return { ...described, bytes: entry.length, tone };
  }

  #recordsOf(item: number): Description[] {
    if (this.#batch?.item === item) return this.#batch.records;
    const records: Description[] = [];
    forEachMessage(this.document.bytesAt(item), (cursor) => {
      records.push({ ...describeMessage(cursor), command: "↳ record" });
    });
    this.#batch = { item, records };
    return records;
  }
}

export function commandName(cursor: MessageCursor): string {
  const { kind } = cursor;
  if (kind === "publish" || kind === "sow") return kind;
  return kind === "ack" ? `ack ${cursor.text(Field.ackType) ?? ""}`.trim() : (cursor.text(Field.command) ?? "(none)");
}

function describeMessage(cursor: MessageCursor): Description {
  const { kind } = cursor;
  const isData = kind === "publish" || kind === "sow";
  const body = bodySummary(cursor);
  return {
    command: commandName(cursor),
    topic: cursor.text(Field.topic),
    id: (kind === "ack" ? cursor.text(Field.commandId) : undefined) ?? routeIds(cursor.header).join(","),
    key: cursor.text(Field.sowKey),
    bytes: cursor.bodyEnd - cursor.bodyStart,
    summary: isData && body ? body : [...headerSummary(cursor), body].filter(Boolean).join(" · "),
  };
}

/** The outcome comes first, and then the fields that no column shows. */
function headerSummary(cursor: MessageCursor): (string | undefined)[] {
  const others = cursor
    .wireFields()
    .filter(({ name = "" }) => !SHOWN_ELSEWHERE.has(name) && !(name === "ackType" && cursor.kind === "ack"));
  return [cursor.text(Field.status), cursor.text(Field.reason), ...others.map(({ key, text }) => `${key}=${text}`)];
}

/** FIX's separator is drawn as a bar, as is the custom. */
function bodySummary({ bytes, bodyStart, bodyEnd }: MessageCursor): string {
  const text = printable(bytes.subarray(bodyStart, characterStart(bytes, bodyStart + MAX_SUMMARY_BYTES, bodyEnd)));
  return /^[\w.-]+=/.test(text) ? text.replaceAll("\\x01", "|") : text;
}

/** Cutting inside a UTF-8 character would make the whole text look binary. */
function characterStart(bytes: Buffer, wanted: number, end: number): number {
  let at = Math.min(wanted, end);
  while (at < end && at > wanted - 3 && (bytes[at] & 0xc0) === 0x80) at--;
  return at;
}

function textCell(text: string | undefined): Cell {
  return text ? { kind: "string", text } : ABSENT;
}
