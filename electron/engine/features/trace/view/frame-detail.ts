import { traceRowKey, type FrameThread, type FrameDetail } from "../../../../../shared/contract/trace.ts";
import { formatBytes } from "../../../../../shared/base/bytes.ts";
import { plural } from "../../../../../shared/base/format.ts";
import { decodeBody, type Entry, type FieldNode } from "../../../../../shared/message-types/index.ts";
import { Field, PREFIX_BYTES, type MessageCursor, type WireField } from "../../../../amps/wire/index.ts";
import { Trait, type IndexEntry } from "../index/item-index.ts";
import { bodyOf, forEachMessage, routeIds } from "../message-facts.ts";
import { headerScalar } from "../message-filter.ts";
import type { TraceDocument } from "../trace-document.ts";
import { fieldSpans, type ByteSpan } from "./field-spans.ts";
import type { RowPlace } from "./row-list.ts";

const MAX_SHOWN_BYTES = 8 * 1024 * 1024;
const MAX_DECODED_BODY_BYTES = 256 * 1024;
const MAX_LISTED_ACKS = 20;

/** The parts of a frame as a tree, and where each node of it lies. */
class Outline {
  readonly entries: Entry[] = [];
  readonly spans = new Map<string, ByteSpan>();

  add(name: string, value: FieldNode, span: ByteSpan, partType?: string): string {
    const path = String(this.entries.push({ name, value, partType }) - 1);
    this.spans.set(path, span);
    return path;
  }

  addHeader(name: string, fields: readonly WireField[], span: ByteSpan): void {
    const entries = fields.map((field) => ({ name: field.key, value: headerScalar(field) }));
    const path = this.add(name, { kind: "object", entries }, span);
    fields.forEach((field, index) => this.spans.set(`${path}.${index}`, [field.valueStart, field.valueEnd]));
  }

  /** Returns why the body has no fields, if it has none. */
  addBody(cursor: MessageCursor, messageType: string): string | undefined {
    const body = bodyOf(cursor);
    const span: ByteSpan = [cursor.bodyStart, cursor.bodyEnd];
    if (body.length === 0) return undefined;
    const { tree, error, format } =
      body.length <= MAX_DECODED_BODY_BYTES
        ? decodeBody(messageType, body)
        : { error: `A body of more than ${formatBytes(MAX_DECODED_BODY_BYTES)} is shown only as bytes.` };
    const path = this.add("body", tree ?? { kind: "text", text: plural(body.length, "byte") }, span, format);
    if (tree) for (const [at, found] of fieldSpans(tree, cursor.bytes, span, path)) this.spans.set(at, found);
    return error;
  }
}

/** All that the two lower panes show of one row. */
export function frameDetail(document: TraceDocument, { item, record }: RowPlace): FrameDetail {
  const entry = document.index.at(item);
  const { id, label, clientName, messageType = "" } = document.connectionOf(entry);
  const bytes = document.bytesAt(item);
  // A copy, since a view would take its whole buffer across to the window.
  const shown = new Uint8Array(bytes.subarray(0, MAX_SHOWN_BYTES));
  const follows: FrameThread[] = [{ kind: "connection", connection: id }];
  const detail = {
    connection: clientName ? `${label} (${clientName})` : label,
    bytes: shown,
    cutBytes: entry.kind === "gap" ? 0 : entry.length - shown.length,
    follows,
    ...exchangeOf(document, item, entry),
  };
  if (entry.kind !== "frame") return { ...detail, note: document.describe(item), spans: {} };

  const outline = new Outline();
  let note: string | undefined;
  let recordSpan: ByteSpan | undefined;
  outline.add("length", { kind: "number", text: String(entry.length - PREFIX_BYTES) }, [0, PREFIX_BYTES]);
  const problem = forEachMessage(bytes, (cursor, number) => {
    if (number <= 0) {
      outline.addHeader("header", cursor.header.wireFields(), [cursor.headerStart, cursor.headerEnd]);
      follows.unshift(
        ...routeIds(cursor.header).map((each): FrameThread => ({ kind: "id", connection: id, id: each })),
      );
    }
    if (number !== record) return false;
    if (record >= 0) {
      const fields = cursor.wireFields().filter((field) => field.keyStart >= cursor.recordHeaderStart);
      outline.addHeader("record header", fields, [cursor.recordHeaderStart, cursor.recordHeaderEnd]);
      recordSpan = [cursor.recordHeaderStart, cursor.bodyEnd];
    }
    note = outline.addBody(cursor, messageType);
    const sowKey = cursor.text(Field.sowKey);
    if (sowKey !== undefined) follows.unshift({ kind: "key", topic: cursor.text(Field.topic) ?? "", sowKey });
    return true;
  });
  const isBatch = (entry.traits & Trait.batch) !== 0 && record < 0;
  if (isBatch) {
    const start = outline.spans.get("1")?.[1] ?? PREFIX_BYTES;
    outline.add("records", { kind: "number", text: String(entry.messages) }, [start, bytes.length]);
  }
  const tree: FieldNode = { kind: "object", entries: outline.entries };
  return {
    ...detail,
    note: problem?.message ?? note,
    tree,
    isBatch,
    spans: Object.fromEntries(outline.spans),
    recordSpan,
  };
}

function exchangeOf(
  document: TraceDocument,
  item: number,
  entry: IndexEntry,
): Pick<FrameDetail, "exchange" | "partnerKey"> {
  if (entry.partner < 0) return { exchange: [] };
  const { index } = document;
  const command = entry.traits & Trait.ack ? entry.partner : item;
  const textOf = (at: number, field: number): string => {
    let text: string | undefined;
    forEachMessage(document.bytesAt(at), (cursor) => void (text = cursor.text(field)));
    return text ?? "";
  };
  const exchange: FrameDetail["exchange"][number][] = [
    { key: traceRowKey(command), label: textOf(command, Field.command) },
  ];
  for (
    let ack = index.at(command).partner;
    ack >= 0 && exchange.length <= MAX_LISTED_ACKS;
    ack = index.at(ack).nextAck
  ) {
    const failed = index.at(ack).traits & Trait.failure ? " (failure)" : "";
    const latencyUs = index.timeAt(ack) - index.timeAt(command);
    exchange.push({ key: traceRowKey(ack), label: textOf(ack, Field.ackType) + failed, latencyUs });
  }
  return { exchange, partnerKey: traceRowKey(entry.partner) };
}
