import { AmmeterError } from "../../../../shared/base/errors.ts";
import { DEFAULT_LIMITS } from "../../../../shared/base/limits.ts";
import { formatOf } from "../../../../shared/message-types/index.ts";
import { gunzipped } from "./archive/gzip.ts";
import { framedMessages } from "./binary/framed.ts";
import { bsonFrame, lengthPrefixedFrame, msgpackFrame } from "./binary/framings.ts";
import { unmarkedMessages } from "./binary/unmarked.ts";
import { fileChunks, hasSignature, isStoredFile, peek, utf8Chunks, type Chunks } from "./chunks.ts";
import { CARRIAGE_RETURN, LINE_FEED, splitDelimited } from "./delimited.ts";
import { fixMessages } from "./fix/messages.ts";
import { reviewPairs } from "./fix/review.ts";
import { inUtf8 } from "./json/encoding.ts";
import { jsonLines } from "./json/lines.ts";
import { splitJsonValues } from "./json/values.ts";
import type { MessageBatches } from "./message.ts";
import { textTypeOf, type InputOptions, type ReadRequest } from "./options.ts";
import { Remarks } from "./remarks.ts";
import { isSavedMessages, mayBeSavedMessages, savedMessages, type SavedHeader } from "./saved-messages.ts";
import { endsLinesWithReturn, tellFormat, type Told } from "./tell-format.ts";
import { wholeMessage } from "./whole.ts";
import { xmlDocuments } from "./xml.ts";

export type { InputOptions };

/** An archive can be made to hold itself. */
const MAX_WRAPPINGS = 3;
const OTHER_ARCHIVES = [
  ["Zstandard", /^\x28\xb5\x2f\xfd/],
  ["xz", /^\xfd7zX/],
  ["7-Zip", /^7z\xbc\xaf/],
  ["bzip2", /^BZh\d1AY/],
  ["tar", /^[^\0\n]+\0[^]{0,255}ustar/],
] as const;

const READINGS: Readonly<Record<Exclude<Told["format"], "csv">, string>> = {
  lines: "a message on each line",
  unmarked: "a message on each line",
  json: "a JSON array or a run of JSON documents",
  xml: "XML documents",
  fix: "FIX messages",
  msgpack: "MessagePack values",
  bson: "BSON documents",
  "length-prefixed": "messages with a length before each",
  whole: "one message",
  saved: "messages that Ammeter saved",
};

interface Source {
  readonly name: string;
  readonly chunks: Chunks;
  /** Set while the chunks are a file's own bytes. */
  readonly path?: string;
  /** What it came in, from the inside out. */
  readonly wrappings: readonly ("gzip" | "ZIP")[];
}

/** Streams the messages of a file, given by its path, or of a stream such as standard input. */
export function readMessages(source: string | Chunks, options: InputOptions = {}): MessageBatches {
  return typeof source === "string"
    ? readSource({ name: source, path: source, chunks: fileChunks(source), wrappings: [] }, options)
    : readSource({ name: "", chunks: source, wrappings: [] }, options);
}

async function* readSource(source: Source, options: InputOptions): MessageBatches {
  const { name, wrappings } = source;
  const { messageType = "json", maxMessageBytes = DEFAULT_LIMITS.maxFrameBytes } = options;
  const remarks = new Remarks(
    options,
    wrappings.filter((wrapping) => wrapping === "gzip"),
  );
  const isLive = wrappings.length === 0 && (source.path === undefined || !(await isStoredFile(source.path)));
  const request = { ...options, messageType, maxMessageBytes, remarks, isLive };
  const opened = source.chunks[Symbol.asyncIterator]();
  const input = { [Symbol.asyncIterator]: () => opened };
  try {
    const { head, chunks } = await peek(input, (bytes) => hasSignature(bytes) && !mayBeSavedMessages(bytes));
    const wrapping = wrappingOf(name, head, request);
    if (!wrapping) return yield* readUnwrapped({ ...source, chunks }, head, request);
    if (wrappings.length === MAX_WRAPPINGS) {
      throw new AmmeterError(
        "bad-input",
        `The input is packed more than ${MAX_WRAPPINGS} times over. Unpack it first.`,
      );
    }
    if (wrapping === "gzip") {
      const inside: Source = {
        name: name.replace(/\.gz$/i, ""),
        chunks: gunzipped(chunks),
        wrappings: [wrapping, ...wrappings],
      };
      return yield* readSource(inside, options);
    }
    options.onFormat?.("zip");
    remarks.took("a ZIP");
    const { zipMessages } = await import("./archive/members.ts");
    yield* zipMessages(chunks, source.path, request, (member, bytes, memberOptions) =>
      readSource({ name: member, chunks: bytes, wrappings: [wrapping, ...wrappings] }, memberOptions),
    );
  } finally {
    // A refusal may come before anything has taken the input over. Closing may wait behind a read of a silent pipe.
    opened.return?.().catch(() => {});
  }
}

function wrappingOf(name: string, head: Buffer, { messageType, format }: ReadRequest): "gzip" | "ZIP" | undefined {
  if (format === "zip" && !head.toString("latin1", 0, 2).startsWith("\x1f\x8b")) return "ZIP";
  const isText = textTypeOf(messageType) !== undefined;
  if (format === "whole" && !isText) return undefined;
  // A message of another type may start like an archive, so there it takes a file's name to make it one.
  const isKnown = isText || ["bson", "msgpack", "protobuf"].includes(formatOf(messageType) ?? "");
  const start = head.toString("latin1", 0, 262);
  if (start.startsWith("\x1f\x8b\x08") && (isKnown || /\.gz$/i.test(name))) return "gzip";
  if (/^PK(?:\x03\x04|\x05\x06)/.test(start) && (isKnown || /\.zip$/i.test(name))) return "ZIP";
  const other = isText && OTHER_ARCHIVES.find(([, signature]) => signature.test(start));
  if (other) throw new AmmeterError("bad-input", `The input is packed with ${other[0]}. Unpack it first.`);
  return undefined;
}

async function* readUnwrapped({ name, chunks, wrappings }: Source, head: Buffer, request: ReadRequest): MessageBatches {
  const { messageType, delimiter, remarks } = request;
  const textType = textTypeOf(messageType);
  const chosen = request.format ?? (isSavedMessages(head) ? "saved" : undefined);
  const decoded = textType || chosen === "saved" ? utf8Chunks(chunks) : chunks;
  const told = await tellFormat(name, decoded, { ...request, format: chosen });
  const { format } = told;
  if (textType !== "json" && (format === "csv" || format === "json")) {
    throw new AmmeterError("bad-input", `That format gives json messages, but the message type is ${messageType}.`);
  }
  // CSV checks itself before its first record, and plain lines and FIX have no structure to break.
  const isPlain = (format === "lines" || format === "fix") && wrappings.length === 0;
  if (request.onlyChecks && (format === "csv" || isPlain)) return;
  request.onFormat?.(format === "unmarked" ? "lines" : format);
  if (format === "lines" && delimiter !== undefined) remarks.took(`messages with byte ${delimiter} between them`);
  else if (format !== "csv") remarks.took(READINGS[format]);

  const batches = await cut(told, request);
  if (format === "saved") yield* batches;
  else if (textType === "fix" || textType === "nvfix") yield* reviewPairs(batches, textType, request);
  else if (textType === "json" && (format === "json" || format === "whole")) {
    for await (const batch of batches) yield batch.map((message) => inUtf8(message, remarks));
  } else yield* batches;
}

async function cut({ format, head, chunks }: Told, request: ReadRequest): Promise<MessageBatches> {
  const { maxMessageBytes, delimiter } = request;
  const textType = textTypeOf(request.messageType);
  const text = textType !== undefined;
  switch (format) {
    case "json":
      return splitJsonValues(chunks, maxMessageBytes);
    case "csv":
      return (await import("./csv/records.ts")).csvRecords(chunks, request);
    case "xml":
      return xmlDocuments(chunks, request);
    case "fix":
      return fixMessages(chunks, request);
    case "msgpack":
      return framedMessages(chunks, msgpackFrame, request);
    case "bson":
      return framedMessages(chunks, bsonFrame, request);
    case "length-prefixed":
      return framedMessages(chunks, lengthPrefixedFrame, request);
    case "saved":
      return savedMessages(chunks, (header) => warnOfOtherType(header, request));
    case "whole":
      return wholeMessage(chunks, text, maxMessageBytes);
    case "unmarked":
      return unmarkedMessages(chunks, request);
    case "lines": {
      const lineEnd = text && endsLinesWithReturn(head) ? CARRIAGE_RETURN : LINE_FEED;
      if (textType === "json" && delimiter === undefined) return jsonLines(chunks, lineEnd, request);
      return splitDelimited(chunks, { text, delimiter: delimiter ?? lineEnd, maxMessageBytes });
    }
  }
}

function warnOfOtherType({ messageType: saved }: SavedHeader, { messageType, remarks }: ReadRequest): void {
  if (saved.toLowerCase() === messageType.toLowerCase()) return;
  const wayOut = remarks.wayOut({ flag: `Give -type ${saved}`, window: `Set the message type to ${saved}` });
  remarks.warn(
    `These messages were saved as ${saved}, but are taken as ${messageType}, unchanged. ${wayOut} if that is not meant.`,
  );
}
