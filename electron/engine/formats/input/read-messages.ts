import { createReadStream } from "node:fs";
import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import type { CsvOptions } from "../../../../shared/contract/csv-options.ts";
import type { InputFormat } from "../../../../shared/contract/input-format.ts";
import { DEFAULT_LIMITS } from "../../../../shared/base/limits.ts";
import { fileError } from "../../base/files/text.ts";
import { hasSignature, peek, utf8Chunks, type Chunks } from "./chunks.ts";
import { CARRIAGE_RETURN, LINE_FEED, splitDelimited } from "./delimited.ts";
import { splitJsonValues } from "./json-values.ts";
import type { MessageBatches } from "./message.ts";
import { Remarks, type InputListener } from "./remarks.ts";
import { isSavedMessages, savedMessages } from "./saved-messages.ts";

export interface InputOptions extends InputListener {
  /** json if left out. Types other than json, xml, fix and nvfix are cut but never altered. */
  readonly messageType?: string;
  /** Told from the name and the first bytes if left out. */
  readonly format?: InputFormat;
  /** The byte between messages. Giving one rules out the JSON and CSV formats, unless `format` asks for them. */
  readonly delimiter?: number;
  readonly maxMessageBytes?: number;
  /** Hears which format is read, before the first message. */
  readonly onFormat?: (format: InputFormat) => void;
  /** Giving any says that the input is CSV, unless it is a ZIP or `format` says otherwise. */
  readonly csv?: CsvOptions;
}

const TEXT_TYPES = new Set(["json", "xml", "fix", "nvfix"]);
const CHUNK_BYTES = 256 * 1024;

/** Streams the messages of a file, given by its path, or of a stream such as standard input. */
export function readMessages(source: string | Chunks, options: InputOptions = {}): MessageBatches {
  return typeof source === "string" ? readNamed(source, fileChunks(source), options) : readNamed("", source, options);
}

async function* readNamed(name: string, source: Chunks, options: InputOptions): MessageBatches {
  const { messageType = "json", delimiter, maxMessageBytes = DEFAULT_LIMITS.maxFrameBytes, onFormat } = options;
  const text = TEXT_TYPES.has(messageType.toLowerCase());
  const json = messageType.toLowerCase() === "json";
  const raw = await peek(source, hasSignature);
  if (text && raw.head[0] === 0x1f && raw.head[1] === 0x8b) {
    throw new AmmeterError("bad-input", "The input is compressed with gzip. Unpack it first.");
  }

  let { format } = options;
  // A binary message may start like a ZIP, so there it takes a file's name to make it one.
  if (isZip(raw.head) && (text || /\.zip$/i.test(name))) format ??= "zip";
  if (isSavedMessages(raw.head)) format ??= "saved";
  if (options.csv) format ??= "csv";
  if (json && delimiter === undefined && /\.[ct]sv$/i.test(name)) format ??= "csv";
  if (!json && (format === "csv" || format === "json")) {
    throw new AmmeterError("bad-input", `That format gives json messages, but the message type is ${messageType}.`);
  }

  const decoded = (text && format !== "zip") || format === "saved" ? utf8Chunks(raw.chunks) : raw.chunks;
  const mayBeJson = json && format === undefined && delimiter === undefined;
  const { head, chunks } = await peek(decoded, (bytes) => bytes.length > 0 && (!mayBeJson || showsLayout(bytes)));
  format ??= mayBeJson && isJsonDocument(head) ? "json" : "lines";
  onFormat?.(format);

  if (format === "json") yield* splitJsonValues(chunks, maxMessageBytes);
  else if (format === "csv")
    yield* (await import("./csv/records.ts")).csvRecords(chunks, {
      csv: options.csv,
      maxMessageBytes,
      remarks: new Remarks(options),
    });
  else if (format === "saved") yield* savedMessages(chunks);
  else if (format === "zip") yield* zipMessages(chunks, text, { ...options, maxMessageBytes });
  else if (format === "whole") yield [{ body: await wholeMessage(chunks, text), line: 1 }];
  else {
    const byte = delimiter ?? (text && endsLinesWithReturn(head) ? CARRIAGE_RETURN : LINE_FEED);
    yield* splitDelimited(chunks, { text, delimiter: byte, maxMessageBytes });
  }
}

export async function* fileChunks(path: string): Chunks {
  try {
    yield* createReadStream(path, { highWaterMark: CHUNK_BYTES });
  } catch (error) {
    throw fileError("read", path, error);
  }
}

function isZip(head: Buffer): boolean {
  return ["PK\x03\x04", "PK\x05\x06"].includes(head.toString("latin1", 0, 4));
}

/** Each member is one message, unless its name says that it is a file of many. */
async function* zipMessages(
  chunks: Chunks,
  text: boolean,
  options: InputOptions & { maxMessageBytes: number },
): MessageBatches {
  const { zipMembers } = await import("./zip.ts");
  let line = 0;
  for await (const { name, bytes } of zipMembers(chunks, options.maxMessageBytes)) {
    const member = Readable.from([bytes]);
    line++;
    if (text && /\.(?:[ct]sv|jsonl|ndjson)$/i.test(name))
      yield* readNamed(name, member, { ...options, format: undefined });
    else {
      const body = await wholeMessage(text ? utf8Chunks(member) : member, text);
      if (body.length > 0) yield [{ body, line }];
    }
  }
}

/** An editor ends a text file with a line break that is no part of the message. */
async function wholeMessage(chunks: Chunks, text: boolean): Promise<Buffer> {
  const bytes = await buffer(chunks);
  let end = bytes.length;
  while (text && (bytes[end - 1] === LINE_FEED || bytes[end - 1] === CARRIAGE_RETURN)) end--;
  return bytes.subarray(0, end);
}

function endsLinesWithReturn(head: Buffer): boolean {
  return !head.includes(LINE_FEED) && head.subarray(0, -1).includes(CARRIAGE_RETURN);
}

/** An array may be the whole input or only its first message, and it takes a second line to tell. */
function showsLayout(head: Buffer): boolean {
  const start = head.toString("latin1").trimStart();
  return head.length >= CHUNK_BYTES || (start.startsWith("[") ? /[\r\n]\s*\S/ : /[\r\n]/).test(start);
}

/** One array of records, or indented documents, rather than a message on each line. */
function isJsonDocument(head: Buffer): boolean {
  const start = head.toString("latin1").trim();
  if (/^\{[ \t]*(?:[\r\n]|$)/.test(start)) return true;
  return /^\[\s*[{\]]|^\[[ \t]*[\r\n]/.test(start) && !/^.*\][ \t]*[\r\n]\s*[[{]/.test(start);
}
