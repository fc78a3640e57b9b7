import { basename } from "node:path";
import { logFileText } from "../../../../shared/amps/server-log.ts";
import { formatIsoTime } from "../../../../shared/base/time.ts";
import type { Exhibit } from "../../../../shared/contract/case.ts";
import { stepsOfId } from "../../../../shared/message-types/index.ts";
import { isNumberText } from "../../../../shared/message-types/numbers.ts";
import { formatEndpoint, opposite, type WireDirection } from "../../../amps/trace/events.ts";
import { PcapngEncoder } from "../../../amps/trace/pcapng-encoder.ts";
import { frameLines } from "../../../amps/trace/text-encoder.ts";
import { savedMessagesText } from "../../formats/input/saved-messages.ts";
import type { BodyMask } from "../../formats/masking/body-mask.ts";
import { MASKED_TEXT } from "../../formats/masking/text-mask.ts";
import { nameCell, untypedCell } from "../../formats/output/csv-cells.ts";
import type { Pin, PinOf } from "./pins.ts";

/** A pin, masked: what the report shows of it, and its file. */
export interface Evidence extends Pick<Exhibit, "table" | "chart"> {
  readonly extension: keyof typeof OPENS_WITH;
  readonly bytes: Buffer;
}

export const OPENS_WITH = {
  jsonl: "saved messages, which ammeter filter and the Publish tab read",
  pcapng: "a trace, which Ammeter and Wireshark open",
  log: "a server log, which Ammeter opens",
  csv: "a table, which ammeter filter and any spreadsheet read",
};

/** Learns first, so that a value which this text gives away is masked in all the rest. */
export function maskText(mask: BodyMask, text: string): string {
  mask.text.learnFrom(text);
  return mask.text.apply(text);
}

export function evidenceOf(pin: Pin, mask: BodyMask): Evidence {
  switch (pin.kind) {
    case "rows":
      return rowsEvidence(pin, mask);
    case "frames":
      return framesEvidence(pin, mask);
    case "log":
      return logEvidence(pin, mask);
    case "chart":
      return chartEvidence(pin, mask);
  }
}

function csvOf({ columns, rows }: NonNullable<Exhibit["table"]>): Buffer {
  const lines = [columns.map((name) => nameCell(name, true)), ...rows.map((row) => row.map(untypedCell))];
  return Buffer.from(lines.map((cells) => `${cells.join(",")}\r\n`).join(""));
}

function rowsEvidence({ columns, cells, saved }: PinOf<"rows">, mask: BodyMask): Evidence {
  const isMasked = columns.map(({ id, name }) =>
    id === undefined ? mask.text.isNamedIn(name) : mask.covers(stepsOfId(id).map((step) => step.name)),
  );
  const maskCell = ({ kind, text }: PinOf<"rows">["cells"][0][0], place: number): string => {
    if (text === "") return text;
    if (isMasked[place]) {
      mask.text.learn(text);
      return MASKED_TEXT;
    }
    const isField = columns[place].id !== undefined;
    if (kind !== "text" || (isField && isNumberText(text))) return text;
    // A fact such as a record's key repeats a field's value, however short.
    return !isField && mask.text.isKnown(text) ? MASKED_TEXT : maskText(mask, text);
  };
  const table = {
    columns: columns.map(({ name }) => mask.text.apply(name)),
    rows: cells.map((row) => row.map(maskCell)),
  };
  if (!saved) return { table, extension: "csv", bytes: csvOf(table) };

  const { messages, server, topic, messageType } = saved;
  const masked = messages.map(({ bodyBase64, sowKey, correlationId, ...facts }) => ({
    ...facts,
    sowKey: sowKey && maskText(mask, sowKey),
    correlationId: correlationId && maskText(mask, correlationId),
    body: mask.body(Buffer.from(bodyBase64, "base64"), messageType),
  }));
  const text = savedMessagesText({ purpose: "saved", server, topic: maskText(mask, topic), messageType }, masked);
  return { table, extension: "jsonl", bytes: Buffer.from(text) };
}

function framesEvidence({ sockets, frames }: PinOf<"frames">, mask: BodyMask): Evidence {
  const encoder = new PcapngEncoder();
  const blocks = [encoder.header()];
  const offsets = new Map<number, Record<WireDirection, number>>();
  const rows = frames.map(({ number, timeUs, socketId, direction, bytesBase64, event = "" }) => {
    const socket = sockets.find(({ id }) => id === socketId)!;
    const who = socket.clientName ?? formatEndpoint(socket.client);
    const facts = [String(number), formatIsoTime(timeUs), who, direction === "client-to-server" ? "client" : "server"];
    if (bytesBase64 === undefined) return [...facts, `[${maskText(mask, event)}]`];

    const bytes = mask.apply(Buffer.from(bytesBase64, "base64"), socket.messageType ?? "");
    const sent = offsets.get(socketId) ?? { "client-to-server": 0, "server-to-client": 0 };
    offsets.set(socketId, { ...sent, [direction]: sent[direction] + bytes.length });
    const place = { offset: sent[direction], peerOffset: sent[opposite(direction)] };
    blocks.push(encoder.encode({ kind: "data", socket, timeUs, direction, bytes, ...place }));
    return [...facts, frameLines("", bytes).trimEnd()];
  });
  const table = { columns: ["No.", "Time", "Client", "From", "Frame"], rows };
  return { table, extension: "pcapng", bytes: Buffer.concat(blocks) };
}

function logEvidence({ entries }: PinOf<"log">, mask: BodyMask): Evidence {
  const masked = entries.map((entry) => ({ ...entry, text: entry.prefix + maskText(mask, entry.message) }));
  const rows = masked.map(({ time, file, line, text }) => [formatIsoTime(time), `${basename(file)}:${line}`, text]);
  return {
    table: { columns: ["Time", "Line", "Entry"], rows },
    extension: "log",
    bytes: Buffer.from(logFileText(masked)),
  };
}

function chartEvidence(pin: PinOf<"chart">, mask: BodyMask): Evidence {
  const curves = pin.chart.curves.map((curve) => ({ ...curve, name: maskText(mask, curve.name) }));
  const rows = curves.flatMap(({ name, points }) =>
    points.flatMap(([timeUs, value]) => (value === null ? [] : [[formatIsoTime(timeUs), name, String(value)]])),
  );
  const chart = { ...pin.chart, title: maskText(mask, pin.chart.title), curves };
  return { chart, extension: "csv", bytes: csvOf({ columns: ["time", "series", "value"], rows }) };
}
