import { basename } from "node:path";
import { logFileText } from "../../../../shared/amps/server-log.ts";
import { formatIsoTime } from "../../../../shared/base/time.ts";
import type { Exhibit } from "../../../../shared/contract/case.ts";
import { stepsOfId } from "../../../../shared/message-types/index.ts";
import { formatEndpoint, opposite, type WireDirection } from "../../../amps/trace/events.ts";
import { PcapngEncoder } from "../../../amps/trace/pcapng-encoder.ts";
import { frameLines } from "../../../amps/trace/text-encoder.ts";
import { savedMessagesText } from "../../formats/input/saved-messages.ts";
import type { BodyMask } from "../../formats/masking/body-mask.ts";
import { LEAST_SOUGHT_CHARS } from "../../formats/masking/sought-values.ts";
import { MASKED_TEXT } from "../../formats/masking/text-mask.ts";
import { bodyFields } from "../../formats/output/body-text.ts";
import { nameCell, untypedCell } from "../../formats/output/csv-cells.ts";
import type { Pin, PinOf } from "./pins.ts";

/** A pin, masked: what the report shows of it, and its file. */
export interface MaskedPin extends Pick<Exhibit, "table" | "chart"> {
  readonly extension: keyof typeof OPENS_WITH;
  readonly bytes: Buffer;
}

export const OPENS_WITH = {
  jsonl: "saved messages, which ammeter filter and the Publish tab read",
  pcapng: "a trace, which Ammeter and Wireshark open",
  log: "a server log, which Ammeter opens",
  csv: "a table, which ammeter filter and any spreadsheet read",
};

export function evidenceOf(pin: Pin, mask: BodyMask): MaskedPin {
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

function coversColumn(mask: BodyMask, columnId: string): boolean {
  return mask.covers(stepsOfId(columnId).map((step) => step.name));
}

/** Masked values of a split are numbered, so that their columns can still be told apart. */
function headingsOf(columns: PinOf<"rows">["columns"], mask: BodyMask): string[] {
  const values = [...new Set(columns.flatMap(({ split }) => split?.value ?? []))];
  return columns.map(({ name, split }) => {
    if (!split || !coversColumn(mask, split.columnId)) return mask.text.apply(name);
    mask.text.learn(split.value);
    return `${MASKED_TEXT} ${values.indexOf(split.value) + 1}: ${split.figure}`;
  });
}

/** A cell gives bytes as hex, which may be spaced or cut short. */
function showsBytesOf(bodyHex: string, cell: string): boolean {
  const [digits] = /^[\da-f]*/.exec(cell.toLowerCase().replaceAll(" ", ""))!;
  return digits.length >= 2 * LEAST_SOUGHT_CHARS && bodyHex.includes(digits);
}

function rowsEvidence({ columns, cells, saved }: PinOf<"rows">, mask: BodyMask): MaskedPin {
  const isMasked = columns.map(({ id, name, split }) =>
    id === undefined ? mask.text.isNamedIn(split?.figure ?? name) : coversColumn(mask, id),
  );
  const messages = saved?.messages.map(({ bodyBase64, sowKey, correlationId, ...facts }) => {
    const sent = Buffer.from(bodyBase64, "base64");
    const { blankedBodies } = mask;
    const body = mask.body(sent, saved.messageType);
    const message = {
      ...facts,
      sowKey: sowKey && mask.otherValue("the SOW key", sowKey),
      correlationId: correlationId && mask.otherValue("the correlation id", correlationId),
      body,
    };
    return {
      message,
      isChanged: body !== sent,
      blankedHex: mask.blankedBodies > blankedBodies ? sent.toString("hex") : undefined,
    };
  });
  const maskCell = ({ kind, text }: PinOf<"rows">["cells"][0][0], row: number, place: number): string => {
    if (text === "") return text;
    if (isMasked[place]) {
      mask.text.learn(text);
      return MASKED_TEXT;
    }
    // No field can be found in hex, or in an excerpt that begins after its name.
    if (columns[place].quotes === "body" && messages?.[row].isChanged) {
      return mask.text.learnAndApply(bodyFields(messages[row].message.body, saved!.messageType).body);
    }
    const blankedHex = messages?.[row].blankedHex;
    if (blankedHex && (columns[place].quotes === "changes" || showsBytesOf(blankedHex, text))) return MASKED_TEXT;
    if (kind === "time") return text;
    const { id, name } = columns[place];
    // A fact such as a record's key repeats a field's value, however short, or gives another body as hex.
    const isFact = id === undefined && kind === "text";
    if (isFact && (mask.text.isKnown(text) || mask.mayBeInHex(text))) return MASKED_TEXT;
    return mask.otherValue(name, text);
  };
  const table = {
    columns: headingsOf(columns, mask),
    rows: cells.map((each, row) => each.map((cell, place) => maskCell(cell, row, place))),
  };
  if (!saved || !messages) return { table, extension: "csv", bytes: csvOf(table) };

  const { server, topic, messageType } = saved;
  const heading = { purpose: "saved", server, topic: mask.text.learnAndApply(topic), messageType } as const;
  const text = savedMessagesText(
    heading,
    messages.map(({ message }) => message),
  );
  return { table, extension: "jsonl", bytes: Buffer.from(text) };
}

function framesEvidence({ sockets, frames }: PinOf<"frames">, mask: BodyMask): MaskedPin {
  const encoder = new PcapngEncoder();
  const blocks = [encoder.header()];
  const offsets = new Map<number, Record<WireDirection, number>>();
  const rows = frames.map(({ number, timeUs, socketId, direction, bytesBase64, event = "" }) => {
    const socket = sockets.find(({ id }) => id === socketId)!;
    const who = socket.clientName ?? formatEndpoint(socket.client);
    const facts = [String(number), formatIsoTime(timeUs), who, direction === "client-to-server" ? "client" : "server"];
    if (bytesBase64 === undefined) return [...facts, `[${mask.text.learnAndApply(event)}]`];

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

function logEvidence({ entries }: PinOf<"log">, mask: BodyMask): MaskedPin {
  const masked = entries.map((entry) => ({ ...entry, text: entry.prefix + mask.text.learnAndApply(entry.message) }));
  const rows = masked.map(({ time, file, line, text }) => [formatIsoTime(time), `${basename(file)}:${line}`, text]);
  return {
    table: { columns: ["Time", "Line", "Entry"], rows },
    extension: "log",
    bytes: Buffer.from(logFileText(masked)),
  };
}

function chartEvidence(pin: PinOf<"chart">, mask: BodyMask): MaskedPin {
  const curves = pin.chart.curves.map((curve) => ({ ...curve, name: mask.text.learnAndApply(curve.name) }));
  const rows = curves.flatMap(({ name, points }) =>
    points.flatMap(([timeUs, value]) => (value === null ? [] : [[formatIsoTime(timeUs), name, String(value)]])),
  );
  const chart = { ...pin.chart, title: mask.text.learnAndApply(pin.chart.title), curves };
  return { chart, extension: "csv", bytes: csvOf({ columns: ["time", "series", "value"], rows }) };
}
