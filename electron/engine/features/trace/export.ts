import type { ExportOptions, TraceExportResult } from "../../../../shared/contract/trace.ts";
import { opposite, type TracedSocket, type WireDirection } from "../../../amps/trace/events.ts";
import { PcapngEncoder } from "../../../amps/trace/pcapng-encoder.ts";
import { writeWhole } from "../../base/files/replace-file.ts";
import { inSlices, type LongWork } from "../../base/slices.ts";
import { BodyMask } from "../../formats/masking/body-mask.ts";
import type { IndexEntry } from "./index/item-index.ts";
import { jsonLines } from "./message-facts.ts";
import { TraceText, type TraceConnection } from "./read/trace-item.ts";
import type { TraceDocument } from "./trace-document.ts";

const CHUNK_BYTES = 256 * 1024;

/** Which items of a trace to write. */
export interface ItemList {
  readonly size: number;
  itemAt(position: number): number;
}

/** `frame` is absent for an item that is no frame. */
type ItemWriter = (item: number, entry: IndexEntry, frame: Buffer | undefined) => Buffer;

/** Writes a trace's AMPS traffic anew. Passwords are always masked, and other traffic of a capture is left out. */
export async function exportTrace(
  document: TraceDocument,
  items: ItemList,
  { path, format, mask: fields }: Omit<ExportOptions, "shownOnly">,
  { signal, onProgress }: LongWork = {},
): Promise<TraceExportResult> {
  const mask = new BodyMask(fields);
  const maskedAt = (item: number, entry: IndexEntry): Buffer | undefined =>
    entry.kind === "frame"
      ? mask.apply(document.bytesAt(item), document.connectionOf(entry).messageType ?? "")
      : undefined;
  // A value may be given to a chosen field only later, or in a frame that is not exported.
  const learningShare = fields !== "all" && fields.length > 0 ? 0.5 : 0;
  if (learningShare > 0) {
    const work = { signal, onProgress: (share: number) => onProgress?.(share * learningShare) };
    await inSlices(document.index.count, (item) => void maskedAt(item, document.index.at(item)), work);
    mask.startOver();
  }

  const encoder = new PcapngEncoder();
  const write = format === "pcapng" ? pcapngWriter(document, encoder) : lineWriter(document, format);
  const { size } = items;
  let frames = 0;

  function* chunks(): Generator<Buffer> {
    let parts = format === "pcapng" ? [encoder.header()] : [];
    for (let position = 0, bytes = 0; position < size; position++) {
      const item = items.itemAt(position);
      const entry = document.index.at(item);
      const content = maskedAt(item, entry);
      if (content) frames++;
      parts.push(write(item, entry, content));
      bytes += parts.at(-1)!.length;
      if (bytes < CHUNK_BYTES) continue;
      yield Buffer.concat(parts);
      onProgress?.(learningShare + ((1 - learningShare) * position) / size);
      [parts, bytes] = [[], 0];
    }
    yield Buffer.concat(parts);
  }

  await writeWhole(path, chunks(), signal);
  const { maskedBodies, blankedBodies, unusedFields, warnings } = mask;
  return { frames, maskedBodies, blankedBodies, unusedFields, warnings };
}

function lineWriter(document: TraceDocument, format: "jsonl" | "text"): ItemWriter {
  const text = new TraceText();
  return (item, entry, frame) => {
    const place = { ...entry, connection: document.connectionOf(entry) };
    if (format === "text") return Buffer.from(text.linesOf(place, frame ?? document.describe(item)));
    return Buffer.from(frame ? jsonLines(place, frame).text : "");
  };
}

/** Bytes that belong to no frame cannot be masked reliably, so they become a gap. */
function pcapngWriter(document: TraceDocument, encoder: PcapngEncoder): ItemWriter {
  const streams = new Map<TraceConnection, { socket: TracedSocket } & Record<WireDirection, number>>();
  return (item, entry, frame) => {
    const { kind, direction, timeUs } = entry;
    const connection = document.connectionOf(entry);
    const stream = streams.get(connection) ?? { socket: connection, "client-to-server": 0, "server-to-client": 0 };
    streams.set(connection, stream);
    const facts = { socket: stream.socket, timeUs, direction, peerOffset: stream[opposite(direction)] };
    const offset = stream[direction];
    if (kind === "open") return encoder.encode({ ...facts, kind, offset });
    if (kind === "close" || kind === "reset") {
      const error =
        document.analyzer.closeErrors.get(item) ?? (kind === "reset" ? "The connection was reset." : undefined);
      return encoder.encode({ ...facts, kind: "close", offset, error });
    }
    stream[direction] += frame?.length ?? entry.length;
    if (frame) return encoder.encode({ ...facts, kind: "data", offset, bytes: frame });
    const mark = (at: number): Buffer => encoder.encode({ ...facts, kind: "data", offset: at, bytes: Buffer.alloc(0) });
    return Buffer.concat([mark(offset), mark(stream[direction])]);
  };
}
