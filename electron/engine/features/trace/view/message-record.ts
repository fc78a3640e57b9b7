import { decodeBody, toJson, type Entry, type FieldNode } from "../../../../../shared/message-types/index.ts";
import { isJsonNumber } from "../../../../../shared/message-types/json.ts";
import { Field, type MessageCursor } from "../../../../amps/wire/index.ts";
import { rawCell } from "../../../table/cells.ts";
import { Trait, type IndexEntry } from "../index/item-index.ts";
import { bodyOf, forEachMessage } from "../message-facts.ts";
import { headerScalar } from "../message-filter.ts";
import type { TraceDocument } from "../trace-document.ts";
import { commandName } from "./row-cells.ts";

/** One message of a trace as a JSON record, so that messages of every type and command can share a table. */
export function messageRecord(document: TraceDocument, entry: IndexEntry, cursor: MessageCursor): Buffer {
  const { messageType = "", clientName } = document.connectionOf(entry);
  // Only the ack has the latency, so that it counts once, and a row never has to change.
  const isAnswer = (entry.traits & Trait.ack) !== 0 && entry.partner >= 0;
  const isBatch = (entry.traits & Trait.batch) !== 0;
  const body = bodyOf(cursor);
  const tree = body.length > 0 ? decodeBody(messageType, body).tree : undefined;
  const header = cursor.wireFields().map((field) => ({ name: field.key, value: headerScalar(field) }));
  const entries = [
    ...text("command", commandName(cursor)),
    ...text("topic", cursor.text(Field.topic)),
    ...text("from", entry.direction === "client-to-server" ? "client" : "server"),
    ...text("client", clientName),
    ...number("connection", entry.connectionId),
    ...number("bytes", isBatch ? body.length : entry.length),
    ...text("answers", isAnswer ? commandOf(document, entry.partner) : undefined),
    ...number("ack_ms", isAnswer ? document.latencyOf(entry)! / 1000 : undefined),
    { name: "header", value: { kind: "object", entries: header } } satisfies Entry,
    ...(tree ? [{ name: "body", value: withNumbers(tree) }] : []),
    ...text("undecoded", !tree && body.length > 0 ? rawCell(body).text : undefined),
  ];
  return Buffer.from(toJson({ kind: "object", entries }));
}

function text(name: string, value: string | undefined): Entry[] {
  return value ? [{ name, value: { kind: "string", text: value } }] : [];
}

function number(name: string, value: number | undefined): Entry[] {
  return value === undefined ? [] : [{ name, value: { kind: "number", text: String(value) } }];
}

function commandOf(document: TraceDocument, item: number): string | undefined {
  let name: string | undefined;
  forEachMessage(document.bytesAt(item), (cursor) => {
    name = commandName(cursor);
    return true;
  });
  return name;
}

/** FIX and XML have only text, which as a JSON string could not be summed. */
function withNumbers(node: FieldNode): FieldNode {
  if (node.kind === "array") return { ...node, items: node.items.map(withNumbers) };
  if (node.kind === "object") {
    return { ...node, entries: node.entries.map((entry) => ({ ...entry, value: withNumbers(entry.value) })) };
  }
  return node.kind === "text" && isJsonNumber(node.text) ? { kind: "number", text: node.text } : node;
}
