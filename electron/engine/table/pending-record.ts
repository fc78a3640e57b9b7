import { Words } from "../../../shared/base/words.ts";
import { viewOf } from "../../../shared/base/bytes.ts";
import { nowMicros, parseAmpsTime } from "../../../shared/base/time.ts";
import { Field, type MessageCursor } from "../../amps/wire/index.ts";
import { bitsOf } from "../../amps/wire/header-scanner.ts";
import { hasEscape } from "./json-scan.ts";
import type { TableMessage } from "./message.ts";
import { readStamp } from "./stamp.ts";
import type { Packing, Templates } from "./templates/templates.ts";
import type { UserIds } from "./user-ids.ts";

const NO_BYTES = Buffer.alloc(0);
const EXTRA_FIELDS = [Field.correlationId, Field.expiration, Field.leasePeriod];
const EXTRA_BITS = bitsOf(EXTRA_FIELDS);
const USER_BIT = bitsOf([Field.userId]);

/** A message on its way into a table, as ranges of borrowed bytes. One is filled again and again. */
export class PendingRecord {
  /** Holds the key, topic and bookmark. */
  facts: Uint8Array = NO_BYTES;
  /** Over `facts`. */
  readonly words = new Words();
  keyStart = 0;
  keyEnd = 0;
  topicStart = 0;
  topicEnd = 0;
  bookmarkStart = 0;
  bookmarkEnd = 0;
  extras: Uint8Array = NO_BYTES;
  bytes: Uint8Array = NO_BYTES;
  bodyStart = 0;
  bodyEnd = 0;
  micros = 0;
  /** Whether it names a publisher, and that one's number if it has one. */
  hasUser = false;
  user = 0;
  /** The template that the body has been packed with, or the mark of the schema that found it sound, or 0. */
  templateId = 0;

  /** Set by `Records.find`. */
  inFirstTopic = true;
  indexed = false;
  keyHash = 0;
  hash = 0;

  setIdentity(topic: string, sowKey = "", bookmark = ""): this {
    this.facts = Buffer.from(sowKey + topic + bookmark);
    this.words.over(this.facts);
    this.keyStart = 0;
    this.keyEnd = this.topicStart = Buffer.byteLength(sowKey);
    this.topicEnd = this.bookmarkStart = this.topicStart + Buffer.byteLength(topic);
    this.bookmarkEnd = this.facts.length;
    return this;
  }

  setMessage(message: TableMessage, receivedMicros: number, userIds: UserIds): this {
    const { body, correlationId, expiration, leasePeriod, meta, attachment } = message;
    this.setIdentity(message.topic, message.sowKey, message.bookmark);
    const stamp = Buffer.from(message.timestamp ?? "");
    const usualMicros = stamp.length > 0 ? readStamp(viewOf(stamp), 0, stamp.length) : 0;
    // A time in any other form is kept as text too, so that it can be shown as it was sent.
    const timestamp = usualMicros === 0 ? message.timestamp : undefined;
    this.micros = usualMicros || Math.max(0, parseAmpsTime(timestamp ?? "") ?? 0) || -receivedMicros;
    this.hasUser = Boolean(message.userId);
    this.user = userIds.numberOf(message.userId ?? "");
    const userId = this.hasUser && this.user === 0 ? message.userId : undefined;
    const extras = JSON.stringify({ timestamp, userId, correlationId, expiration, leasePeriod, meta, attachment });
    this.extras = extras === "{}" ? NO_BYTES : Buffer.from(extras);
    this.bytes = body;
    this.bodyStart = 0;
    this.bodyEnd = body.length;
    this.templateId = 0;
    return this;
  }

  /** Swaps the body for its values alone, if it fits a template. Returns its shape. */
  pack(templates: Templates, packing: Packing): number | undefined {
    this.templateId = templates.pack(packing, this.bytes, this.bodyStart, this.bodyEnd);
    if (this.templateId !== 0) {
      this.bytes = templates.packed.bytes;
      this.bodyStart = 0;
      this.bodyEnd = templates.packedLength;
    }
    return templates.shape;
  }

  /** Allocates nothing for an ordinary message. */
  setCursor(cursor: MessageCursor, userIds: UserIds): this {
    const { bytes, timestampStart, timestampEnd } = cursor;
    const micros = readStamp(this.words.over(bytes).view, timestampStart, timestampEnd);
    // The time at which a query result arrived says nothing of when its rows changed.
    const receivedMicros = micros === 0 && cursor.kind !== "sow" ? nowMicros() : 0;
    const userStart = cursor.mayHaveAny(USER_BIT) ? cursor.valueStart(Field.userId) : 0;
    const userEnd = userStart && cursor.valueEnd(Field.userId);
    this.hasUser = userEnd > userStart;
    this.user = this.hasUser ? userNumberOf(cursor, userStart, userEnd, userIds) : 0;
    const isOdd = (micros === 0 && timestampEnd > timestampStart) || (this.hasUser && this.user === 0);
    if (isOdd || needsDecoding(cursor)) {
      const message = cursor.toMessage();
      return this.setMessage({ ...message, topic: message.topic ?? "" }, receivedMicros, userIds);
    }
    this.facts = this.bytes = bytes;
    this.keyStart = cursor.keyStart;
    this.keyEnd = cursor.keyEnd;
    this.topicStart = cursor.topicStart;
    this.topicEnd = cursor.topicEnd;
    this.bookmarkStart = cursor.bookmarkStart;
    this.bookmarkEnd = cursor.bookmarkEnd;
    this.bodyStart = cursor.bodyStart;
    this.bodyEnd = cursor.bodyEnd;
    this.templateId = 0;
    this.extras = NO_BYTES;
    this.micros = micros || -receivedMicros;
    return this;
  }
}

/** An id such as `DOMAIN\name` has an escape in every message. */
function userNumberOf(cursor: MessageCursor, start: number, end: number, userIds: UserIds): number {
  return cursor.hasEscapes ? userIds.numberOf(cursor.text(Field.userId)!) : userIds.numberAt(cursor.bytes, start, end);
}

function hasExtras(cursor: MessageCursor): boolean {
  return EXTRA_FIELDS.some((field) => cursor.valueStart(field) > 0);
}

function needsDecoding(cursor: MessageCursor): boolean {
  if (cursor.mayHaveAny(EXTRA_BITS) && hasExtras(cursor)) return true;
  if (!cursor.hasEscapes) return false;
  return (
    hasEscape(cursor.bytes, cursor.keyStart, cursor.keyEnd) ||
    hasEscape(cursor.bytes, cursor.topicStart, cursor.topicEnd) ||
    hasEscape(cursor.bytes, cursor.bookmarkStart, cursor.bookmarkEnd)
  );
}
