import { HeaderScanner, type WireField } from "./header-scanner.ts";
import { Field } from "./header.ts";
import { Message, NO_BYTES } from "./message.ts";
import { ProtocolError } from "./protocol-error.ts";

/** `sow` is one record of a batch. Commands to a server, the `sow` query included, are `other`. */
export type MessageKind = "sow" | "publish" | "oof" | "group_begin" | "group_end" | "ack" | "heartbeat" | "other";

const KINDS: readonly (readonly [Buffer, MessageKind])[] = [
  [Buffer.from("p"), "publish"],
  ...(["publish", "sow", "oof", "ack", "group_begin", "group_end", "heartbeat"] as const).map(
    (kind) => [Buffer.from(kind), kind] as const,
  ),
];
const OPEN_BRACE = 0x7b;
const SPACE = 0x20;

/**
 * Walks the messages of one frame (one, or each record of a SOW batch) without allocating.
 * All offsets point into `bytes`, which is borrowed from the socket: use them before returning.
 * An absent field has start and end 0. Ranges are undecoded, so JSON escapes are still in them.
 */
export class MessageCursor {
  kind: MessageKind = "other";
  bytes: Buffer = NO_BYTES;
  bodyStart = 0;
  bodyEnd = 0;
  /** The frame's header; for a record, the batch header. */
  headerStart = 0;
  headerEnd = 0;
  /** Empty unless `kind` is `sow`. */
  recordHeaderStart = 0;
  recordHeaderEnd = 0;
  keyStart = 0;
  keyEnd = 0;
  topicStart = 0;
  topicEnd = 0;
  timestampStart = 0;
  timestampEnd = 0;
  bookmarkStart = 0;
  bookmarkEnd = 0;
  /** The message's place in the bookmark store, or -1. */
  bookmarkIndex = -1;

  /** The scanned frame header, for routing before any record is read. */
  readonly header: HeaderScanner;
  private readonly record: HeaderScanner;
  private batchFields: Message | undefined;
  private position = 0;
  private frameEnd = 0;
  private hasNext = false;

  constructor(maxHeaderBytes?: number) {
    this.header = new HeaderScanner(maxHeaderBytes);
    this.record = new HeaderScanner(maxHeaderBytes);
  }

  /** Reads the frame's header, which sets `kind`. Then call `next` until it is false. */
  open(bytes: Buffer, start: number, end: number): void {
    this.bytes = bytes;
    this.headerStart = start;
    this.position = this.headerEnd = this.header.scan(bytes, start, end);
    this.recordHeaderStart = this.recordHeaderEnd = 0;
    this.frameEnd = end;
    this.batchFields = undefined;
    this.bookmarkIndex = -1;
    this.hasNext = true;
    this.kind = this.readKind();
  }

  next(): boolean {
    if (!this.hasNext) return false;
    if (this.kind === "sow") {
      this.readRecord();
    } else {
      this.bodyStart = this.position;
      this.bodyEnd = this.frameEnd;
    }
    this.position = this.bodyEnd;
    this.hasNext = this.position < this.frameEnd;
    this.locateFields();
    return true;
  }

  /** One decoded field of the current message, such as `cursor.text(Field.reason)`. */
  text(field: number): string | undefined {
    const scanner = this.holderOf(field);
    const entry = scanner.entryOf(field);
    return entry < 0 ? undefined : scanner.text(entry);
  }

  /** Whether a quoted value of the current message has an escape. */
  get hasEscapes(): boolean {
    return this.header.hasEscapes || (this.kind === "sow" && this.record.hasEscapes);
  }

  /** False only if the current message has none of the fields that these are the `bitsOf`. */
  mayHaveAny(fieldBits: number): boolean {
    return ((this.header.fieldBits | (this.kind === "sow" ? this.record.fieldBits : 0)) & fieldBits) !== 0;
  }

  /** Where a field's undecoded value starts in `bytes`, or 0. */
  valueStart(field: number): number {
    const scanner = this.holderOf(field);
    const entry = scanner.entryOf(field);
    return entry < 0 ? 0 : scanner.valueStart(entry);
  }

  valueEnd(field: number): number {
    const scanner = this.holderOf(field);
    const entry = scanner.entryOf(field);
    return entry < 0 ? 0 : scanner.valueEnd(entry);
  }

  /** The fields as on the wire: the frame header's, then the record header's, which override them. */
  wireFields(): WireField[] {
    const fields = this.header.wireFields();
    return this.kind === "sow" ? [...fields, ...this.record.wireFields()] : fields;
  }

  /** A decoded copy that may be kept. */
  toMessage(): Message {
    const message = new Message();
    if (this.kind === "sow") {
      this.batchFields ??= this.header.decodeInto(new Message());
      this.record.decodeInto(Object.assign(message, this.batchFields));
    } else {
      this.header.decodeInto(message);
    }
    if (this.bodyEnd > this.bodyStart) {
      message.body = Buffer.allocUnsafe(this.bodyEnd - this.bodyStart);
      this.bytes.copy(message.body, 0, this.bodyStart, this.bodyEnd);
    }
    if (this.bookmarkIndex >= 0) message.bookmarkIndex = this.bookmarkIndex;
    return message;
  }

  private readKind(): MessageKind {
    const entry = this.header.entryOf(Field.command);
    if (entry < 0) return "other";
    for (let index = 0; index < KINDS.length; index++) {
      if (!this.header.equals(entry, KINDS[index][0])) continue;
      const kind = KINDS[index][1];
      return kind === "sow" && this.position === this.frameEnd ? "other" : kind;
    }
    return "other";
  }

  private readRecord(): void {
    const { bytes, record, frameEnd } = this;
    this.recordHeaderStart = this.position;
    try {
      this.bodyStart = this.recordHeaderEnd = record.scan(bytes, this.position, frameEnd);
    } catch {
      throw badRecord("has no readable header");
    }
    const entry = record.entryOf(Field.length);
    const length = entry < 0 ? -1 : record.integer(entry);
    if (length < 0) throw badRecord("has no length");
    if (length > frameEnd - this.bodyStart) throw badRecord(`claims ${length} bytes, more than its frame holds`);
    const end = this.bodyStart + length;
    // Looking one byte ahead keeps a record with a wrong length from being delivered cut short.
    if (end < frameEnd && bytes[end] !== OPEN_BRACE && bytes[end] > SPACE) {
      throw badRecord("is followed by bytes that are not a record, so its length is wrong");
    }
    this.bodyEnd = end;
  }

  private holderOf(field: number): HeaderScanner {
    return this.kind === "sow" && this.record.entryOf(field) >= 0 ? this.record : this.header;
  }

  private locateFields(): void {
    let scanner = this.holderOf(Field.sowKey);
    let entry = scanner.entryOf(Field.sowKey);
    this.keyStart = entry < 0 ? 0 : scanner.valueStart(entry);
    this.keyEnd = entry < 0 ? 0 : scanner.valueEnd(entry);

    scanner = this.holderOf(Field.topic);
    entry = scanner.entryOf(Field.topic);
    this.topicStart = entry < 0 ? 0 : scanner.valueStart(entry);
    this.topicEnd = entry < 0 ? 0 : scanner.valueEnd(entry);

    scanner = this.holderOf(Field.timestamp);
    entry = scanner.entryOf(Field.timestamp);
    this.timestampStart = entry < 0 ? 0 : scanner.valueStart(entry);
    this.timestampEnd = entry < 0 ? 0 : scanner.valueEnd(entry);

    scanner = this.holderOf(Field.bookmark);
    entry = scanner.entryOf(Field.bookmark);
    this.bookmarkStart = entry < 0 ? 0 : scanner.valueStart(entry);
    this.bookmarkEnd = entry < 0 ? 0 : scanner.valueEnd(entry);
  }
}

function badRecord(problem: string): ProtocolError {
  return new ProtocolError("bad-record", `A record in a query result ${problem}.`);
}

const sharedCursor = new MessageCursor();

/** Decodes a whole frame (without its prefix) into messages that own their bytes. */
export function decodeFrame(bytes: Buffer, start = 0, end = bytes.length): Message[] {
  const messages: Message[] = [];
  sharedCursor.open(bytes, start, end);
  while (sharedCursor.next()) messages.push(sharedCursor.toMessage());
  return messages;
}
