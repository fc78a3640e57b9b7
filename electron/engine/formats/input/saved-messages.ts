import { constants, isUtf8 } from "node:buffer";
import { closeSync, fdatasyncSync, mkdirSync, openSync, writeFileSync, writeSync } from "node:fs";
import { dirname, join } from "node:path";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import { fileNamePart } from "../../../../shared/base/file-name.ts";
import { formatCount, plural } from "../../../../shared/base/format.ts";
import { migrate, versionOf } from "../../../../shared/base/stored-formats.ts";
import { NO_BYTES } from "../../../amps/wire/message.ts";
import { fileError } from "../../base/files/text.ts";
import { fileChunks, utf8Chunks, type Chunks } from "./chunks.ts";
import { splitDelimited } from "./delimited.ts";
import { InputError, type InputMessage } from "./message.ts";

const FORMAT = "ammeter-messages";
const VERSION = versionOf("saved-messages");

export interface SavedHeader {
  /** Records about to be deleted, deliveries as Take got them, messages that the operator saved, or a whole SOW. */
  readonly purpose: "backup" | "take" | "saved" | "snapshot";
  readonly server: string;
  readonly topic: string;
  readonly messageType: string;
  readonly time: string;
  /** The profile whose settings say how long a safety copy is kept. */
  readonly profileId?: string;
  readonly filter?: string;
  /** How many messages follow. A file with fewer is cut short. Only a file that grows, as Take's does, needs none. */
  readonly count?: number;
}

export interface SavedMessage {
  readonly body: Uint8Array;
  readonly sowKey?: string;
  readonly bookmark?: string;
  readonly correlationId?: string;
  readonly timestamp?: string;
  /** In seconds, where the server sent one. */
  readonly expiration?: number;
}

/** Writes JSON Lines: a header, then each message with its exact bytes. */
export class SavedMessagesWriter {
  readonly #descriptor: number;
  readonly #header: SavedHeader & { readonly format: string; readonly version: number };
  #appended = 0;

  constructor(
    readonly path: string,
    header: Omit<SavedHeader, "time">,
  ) {
    this.#header = headerLine(header);
    this.#descriptor = this.#onFile(() => {
      mkdirSync(dirname(path), { recursive: true });
      return openSync(path, "w", 0o600);
    });
    try {
      this.#write([this.#header]);
      this.sync();
    } catch (error) {
      this.close();
      throw error;
    }
  }

  append(messages: readonly SavedMessage[]): void {
    this.#write(messages.map(toSavedFields));
    this.#appended += messages.length;
  }

  /** Syncs a file that is whole. If it has fewer messages than its header expected, the header is corrected. */
  finish(): void {
    this.sync();
    if (this.#header.count === undefined || this.#appended >= this.#header.count) return;
    const line = Buffer.alloc(Buffer.byteLength(JSON.stringify(this.#header)), " ");
    line.write(JSON.stringify({ ...this.#header, count: this.#appended }));
    this.#onFile(() => writeSync(this.#descriptor, line, 0, line.length, 0));
    this.sync();
  }

  /** Returns once all is on the disk. */
  sync(): void {
    this.#onFile(() => fdatasyncSync(this.#descriptor));
  }

  close(): void {
    closeSync(this.#descriptor);
  }

  #write(lines: readonly object[]): void {
    this.#onFile(() => writeFileSync(this.#descriptor, textOf(lines)));
  }

  #onFile<Result>(action: () => Result): Result {
    try {
      return action();
    } catch (error) {
      throw fileError("write", this.path, error);
    }
  }
}

/** A whole file, for one that is small enough to be made in memory. */
export function savedMessagesText(header: Omit<SavedHeader, "time">, messages: readonly SavedMessage[]): string {
  return textOf([headerLine({ ...header, count: messages.length }), ...messages.map(toSavedFields)]);
}

function headerLine(header: Omit<SavedHeader, "time">): SavedHeader & { format: string; version: number } {
  return { format: FORMAT, version: VERSION, ...header, time: new Date().toISOString() };
}

function textOf(lines: readonly object[]): string {
  return lines.map((line) => `${JSON.stringify(line)}\n`).join("");
}

/** A new name in `folder` that sorts by time. */
export function savedMessagesPath(folder: string, topic: string): string {
  const time = new Date().toISOString().replace(/[-:.]/g, "");
  return join(folder, `${time}-${fileNamePart(topic)}-${crypto.randomUUID().slice(0, 4)}.jsonl`);
}

/** Zero bytes are skipped, and a mark allowed, in case an editor saved the file again. */
export function isSavedMessages(head: Buffer): boolean {
  return /^[^{]{0,8}\{"format":"ammeter-messages"/.test(head.toString("latin1", 0, 128).replaceAll("\0", ""));
}

/** Whether more bytes could still make `isSavedMessages` true. */
export function mayBeSavedMessages(head: Buffer): boolean {
  const start = head.toString("latin1", 0, 128).replace(/^[\xef\xbb\xbf\xfe\xff]+|\0/g, "");
  return head.length < 128 && `{"format":"${FORMAT}`.startsWith(start);
}

export async function* savedMessages(
  chunks: Chunks,
  onHeader?: (header: SavedHeader) => void,
): AsyncGenerator<(InputMessage & SavedMessage)[], void> {
  let header: SavedHeader | undefined;
  let count = 0;
  // Escapes can make a line several times as long as its message.
  for await (const lines of splitDelimited(chunks, { text: true, maxMessageBytes: constants.MAX_STRING_LENGTH })) {
    if (!header) {
      header = parseHeader(lines.shift()!);
      onHeader?.(header);
    }
    count += lines.length;
    if (lines.length > 0) yield lines.map(parseMessage);
  }
  if (!header) throw notOurs();
  if (header.count !== undefined && count < header.count) throw cutShort(count, header.count);
}

export function parseHeader({ body }: InputMessage): SavedHeader {
  const fields = parseFields(body);
  if (fields?.format !== FORMAT) throw notOurs();
  if (typeof fields.version !== "number") throw notOurs();
  const header = migrate("saved-messages", fields.version, fields, "The file") as Partial<SavedHeader>;
  if (typeof header.topic !== "string" || typeof header.messageType !== "string") throw notOurs();
  return header as SavedHeader;
}

export function parseMessage({ body: json, line }: InputMessage): InputMessage & SavedMessage {
  const message = fromSavedFields(parseFields(json) ?? {});
  if (!message) throw new InputError(line, "the saved message is damaged or cut short.");
  return { line, ...message };
}

/** A message as JSON can hold it. */
export function toSavedFields({
  sowKey,
  bookmark,
  correlationId,
  timestamp,
  expiration,
  body,
}: SavedMessage): Record<string, unknown> {
  const bytes = Buffer.isBuffer(body) ? body : Buffer.from(body.buffer, body.byteOffset, body.length);
  if (isUtf8(bytes)) return { sowKey, bookmark, correlationId, timestamp, expiration, body: bytes.toString() };
  return { sowKey, bookmark, correlationId, timestamp, expiration, bodyBase64: bytes.toString("base64") };
}

export function fromSavedFields(fields: Record<string, unknown>): (SavedMessage & { body: Buffer }) | undefined {
  const content = ifText(fields.body) ?? ifText(fields.bodyBase64);
  if (content === undefined) return undefined;
  return {
    body: content === "" ? NO_BYTES : Buffer.from(content, content === fields.body ? "utf8" : "base64"),
    sowKey: ifText(fields.sowKey),
    bookmark: ifText(fields.bookmark),
    correlationId: ifText(fields.correlationId),
    expiration: typeof fields.expiration === "number" ? fields.expiration : undefined,
  };
}

function ifText(value: unknown): string | undefined {
  return typeof value === "string" ? value : undefined;
}

function parseFields(json: Buffer): Record<string, unknown> | undefined {
  try {
    return (JSON.parse(json.toString()) as Record<string, unknown> | null) ?? undefined;
  } catch {
    return undefined;
  }
}

function cutShort(found: number, expected: number): AmmeterError {
  return new AmmeterError(
    "bad-input",
    `The file is cut short: it holds ${formatCount(found)} of its ${plural(expected, "message")}. ` +
      'To use it as it is, take "count" out of its first line.',
  );
}

function notOurs(): AmmeterError {
  return new AmmeterError("bad-input", "The file is not a backup or a file of messages that Ammeter saved.");
}

export function savedMessagesIn(
  path: string,
  onHeader?: (header: SavedHeader) => void,
): ReturnType<typeof savedMessages> {
  return savedMessages(utf8Chunks(fileChunks(path)), onHeader);
}
