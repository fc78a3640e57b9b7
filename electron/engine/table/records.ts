import { parseRowKey, rowKey } from "../../../shared/contract/table.ts";
import { formatAmpsTime } from "../../../shared/base/time.ts";
import { NONE, sameBytes } from "./arrays.ts";
import { PendingRecord } from "./pending-record.ts";
import { hashBytes, KeyIndex } from "./key-index.ts";
import type { TableRow } from "./message.ts";
import * as Layout from "./record-layout.ts";
import { offsetOf, type Slabs } from "./slabs.ts";
import type { Template } from "./templates/template.ts";
import type { Templates } from "./templates/templates.ts";
import type { UserIds } from "./user-ids.ts";

type Extras = Pick<
  TableRow,
  "timestamp" | "userId" | "correlationId" | "expiration" | "leasePeriod" | "meta" | "attachment"
>;

/** Reads the records of rows. A row is a small integer that is reused once the row has gone. */
export class Records {
  /** The record that `open` last found. Valid until the next `open` or write. */
  bytes: Buffer = Buffer.alloc(0);
  /** The body as it is stored, which with a template is its values alone. */
  bodyStart = 0;
  bodyEnd = 0;
  #view: DataView = new DataView(new ArrayBuffer(0));
  #start = 0;
  #keyStart = 0;
  #keyEnd = 0;
  #topicEnd = 0;
  #bookmarkEnd = 0;
  #inFirstTopic = true;

  /** By row, its address + 1. */
  protected addresses = new Int32Array(64);
  protected keyIndex = new KeyIndex();
  protected firstTopic: Buffer | undefined;
  readonly #lookup = new PendingRecord();
  #sought = this.#lookup;

  constructor(
    protected readonly slabs: Slabs,
    readonly templates: Templates,
    readonly userIds: UserIds,
    protected readonly keyed: boolean,
  ) {}

  has(row: number): boolean {
    return row < this.addresses.length && this.addresses[row] !== 0;
  }

  open(row: number): this {
    const address = this.addresses[row] - 1;
    const { bytes, view } = this.slabs.slabOf(address);
    const start = offsetOf(address);
    const keyLength = view.getUint16(start + Layout.KEY_LENGTH, true);
    const isLong = keyLength >= Layout.HAS_LONG_HEAD;
    const topicLength = isLong ? view.getUint16(start + Layout.TOPIC_LENGTH, true) : 0;
    this.bytes = bytes;
    this.#view = view;
    this.#start = start;
    this.#inFirstTopic = topicLength === 0;
    this.#keyStart = start + (isLong ? Layout.LONG_HEAD_BYTES : Layout.SHORT_HEAD_BYTES);
    this.#keyEnd = this.#keyStart + (keyLength & ~Layout.HAS_LONG_HEAD);
    this.#topicEnd = this.#keyEnd + Math.max(0, topicLength - 1);
    this.#bookmarkEnd = this.#topicEnd + (isLong ? view.getUint16(start + Layout.BOOKMARK_LENGTH, true) : 0);
    this.bodyStart = this.#bookmarkEnd + (isLong ? view.getUint32(start + Layout.EXTRAS_LENGTH, true) : 0);
    this.bodyEnd = this.bodyStart + view.getUint32(start + Layout.BODY_LENGTH, true);
    return this;
  }

  get micros(): number {
    return this.#view.getFloat64(this.#start + Layout.MICROS, true);
  }

  get serial(): number {
    return Layout.getUint48(this.#view, this.#start + Layout.SERIAL);
  }

  get version(): number {
    return Layout.getUint48(this.#view, this.#start + Layout.VERSION);
  }

  /** The id of the body's template, or the mark of the schema that found it sound, or 0. */
  get templateId(): number {
    return this.#view.getUint16(this.#start + Layout.TEMPLATE, true);
  }

  get template(): Template | undefined {
    return this.templates.get(this.templateId);
  }

  /** As it was sent. Borrowed until the next read or write. */
  get body(): Buffer {
    const { template, bytes, bodyStart } = this;
    return template ? this.templates.unpack(template, bytes, bodyStart) : bytes.subarray(bodyStart, this.bodyEnd);
  }

  get sowKey(): string {
    return this.bytes.toString("utf8", this.#keyStart, this.#keyEnd);
  }

  get topic(): string {
    if (this.#inFirstTopic) return this.firstTopic!.toString();
    return this.bytes.toString("utf8", this.#keyEnd, this.#topicEnd);
  }

  get bookmark(): string {
    return this.bytes.toString("utf8", this.#topicEnd, this.#bookmarkEnd);
  }

  get userId(): string | undefined {
    if (this.#keyStart - this.#start === Layout.SHORT_HEAD_BYTES) return undefined;
    return this.userIds.textOf(this.#view.getUint16(this.#start + Layout.USER, true)) ?? this.extras.userId;
  }

  get extras(): Extras {
    const start = this.#bookmarkEnd;
    return start === this.bodyStart ? {} : (JSON.parse(this.bytes.toString("utf8", start, this.bodyStart)) as Extras);
  }

  /** Whether the header facts or extras of the open record can contain this lower-case text. */
  factsMayContain(text: string): boolean {
    const facts = `${this.firstTopic}\n${this.userId ?? ""}\n${this.bytes.toString("utf8", this.#keyStart, this.bodyStart)}`;
    return facts.includes("\\") || facts.toLowerCase().includes(text);
  }

  keyOf(row: number): string {
    this.open(row);
    return this.isIndexed() ? rowKey(this.topic, this.sowKey) : `#${row}.${this.serial}`;
  }

  rowOf(key: string): number {
    const position = /^#(\d+)\.(\d+)$/.exec(key);
    if (position) {
      const row = Number(position[1]);
      return this.has(row) && this.open(row).serial === Number(position[2]) ? row : NONE;
    }
    const parsed = parseRowKey(key);
    return parsed && this.firstTopic ? this.find(this.#lookup.setIdentity(parsed.topic, parsed.sowKey)) : NONE;
  }

  copyOf(row: number): TableRow {
    const key = this.keyOf(row);
    const { micros, sowKey, bookmark, userId } = this;
    return {
      key,
      topic: this.topic,
      body: Buffer.from(this.body),
      ...(sowKey && { sowKey }),
      ...(bookmark && { bookmark }),
      ...(userId && { userId }),
      ...(micros > 0 && { timestamp: formatAmpsTime(micros) }),
      ...(micros < 0 && { receivedMicros: -micros }),
      ...this.extras,
    };
  }

  /** The row that has the same topic and key. Also leaves in `pending` what a write needs to know of them. */
  find(pending: PendingRecord): number {
    const { facts, keyStart, keyEnd, topicStart, topicEnd } = pending;
    const first = (this.firstTopic ??= Buffer.from(facts.subarray(topicStart, topicEnd)));
    pending.inFirstTopic =
      first.length === topicEnd - topicStart && sameBytes(facts, topicStart, first, 0, first.length);
    pending.indexed = this.keyed && keyEnd > keyStart;
    if (!pending.indexed) return NONE;
    const { view } = pending.words;
    const hash = (pending.keyHash = hashBytes(view, keyStart, keyEnd));
    pending.hash = pending.inFirstTopic ? hash : hashBytes(view, topicStart, topicEnd, hash);
    this.#sought = pending;
    return this.keyIndex.find(pending.hash, this);
  }

  /** For the key index: whether this is the row that `find` seeks. */
  matches(row: number): boolean {
    const { facts, words, keyStart, keyEnd, topicStart, topicEnd, inFirstTopic } = this.#sought;
    this.open(row);
    const start = this.#keyStart;
    const end = this.#keyEnd;
    if (end - start !== keyEnd - keyStart || !words.equals(keyStart, keyEnd, this.#view, start)) return false;
    if (inFirstTopic || this.#inFirstTopic) return inFirstTopic === this.#inFirstTopic;
    const length = topicEnd - topicStart;
    return this.#topicEnd - end === length && sameBytes(facts, topicStart, this.bytes, end, length);
  }

  protected isIndexed(): boolean {
    return this.keyed && this.#keyEnd > this.#keyStart;
  }

  /** Of the open record; the same as `find` gives its message. */
  protected hash(): number {
    const hash = hashBytes(this.#view, this.#keyStart, this.#keyEnd);
    return this.#inFirstTopic ? hash : hashBytes(this.#view, this.#keyEnd, this.#topicEnd, hash);
  }

  protected cloneIndexes(): Records {
    const copy = new Records(this.slabs, this.templates, this.userIds, this.keyed);
    copy.addresses = this.addresses.slice();
    copy.keyIndex = this.keyIndex.clone();
    copy.firstTopic = this.firstTopic;
    return copy;
  }
}
