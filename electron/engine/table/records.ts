import { parseRowKey, rowKey } from "../../../shared/contract/table.ts";
import { formatAmpsTime } from "../../../shared/time.ts";
import { NONE } from "./arrays.ts";
import { Draft } from "./draft.ts";
import { hashBytes, KeyIndex } from "./key-index.ts";
import type { TableRow } from "./message.ts";
import { offsetOf, type Slabs } from "./slabs.ts";

/** A record is these numbers, then its SOW key, topic, bookmark, extras (JSON) and body. */
export const BODY_LENGTH = 0;
export const EXTRAS_LENGTH = 4;
export const KEY_LENGTH = 8;
/** 0 stands for the table's first topic, which is not stored with each row. Otherwise the length + 1. */
export const TOPIC_LENGTH = 12;
export const BOOKMARK_LENGTH = 14;
/** The server's time; negated, the time of arrival; 0 when there is neither. */
export const MICROS = 16;
/** Counts rows as they are added, and so breaks ties in a sort. */
export const SERIAL = 24;
/** Counts writes. */
export const VERSION = 32;
export const HEAD_BYTES = 40;

type Extras = Pick<TableRow, "timestamp" | "correlationId" | "leasePeriod" | "meta" | "attachment">;

/** Reads the records of rows. A row is a small integer that is reused once the row has gone. */
export class Records {
  /** The record that `open` last found. Valid until the next `open` or write. */
  bytes: Buffer = Buffer.alloc(0);
  bodyStart = 0;
  bodyEnd = 0;
  protected view: DataView = new DataView(new ArrayBuffer(0));
  protected start = 0;

  /** By row, its address + 1. */
  protected addresses = new Int32Array(64);
  protected keyIndex = new KeyIndex();
  protected firstTopic: Buffer | undefined;
  readonly #lookup = new Draft();
  #sought = this.#lookup;

  constructor(
    protected readonly slabs: Slabs,
    protected readonly keyed: boolean,
  ) {}

  has(row: number): boolean {
    return row < this.addresses.length && this.addresses[row] !== 0;
  }

  open(row: number): this {
    const address = this.addresses[row] - 1;
    const { bytes, view } = this.slabs.slabOf(address);
    const start = offsetOf(address);
    this.bytes = bytes;
    this.view = view;
    this.start = start;
    this.bodyStart = this.#extrasStart() + view.getUint32(start + EXTRAS_LENGTH, true);
    this.bodyEnd = this.bodyStart + view.getUint32(start + BODY_LENGTH, true);
    return this;
  }

  get micros(): number {
    return this.view.getFloat64(this.start + MICROS, true);
  }

  get serial(): number {
    return this.view.getFloat64(this.start + SERIAL, true);
  }

  get version(): number {
    return this.view.getFloat64(this.start + VERSION, true);
  }

  /** Borrowed from the slab. */
  get body(): Buffer {
    return this.bytes.subarray(this.bodyStart, this.bodyEnd);
  }

  get sowKey(): string {
    return this.bytes.toString("utf8", this.start + HEAD_BYTES, this.#keyEnd());
  }

  get topic(): string {
    if (this.#inFirstTopic()) return this.firstTopic!.toString();
    return this.bytes.toString("utf8", this.#keyEnd(), this.#topicEnd());
  }

  get bookmark(): string {
    return this.bytes.toString("utf8", this.#topicEnd(), this.#extrasStart());
  }

  get extras(): Extras {
    const start = this.#extrasStart();
    return start === this.bodyStart ? {} : (JSON.parse(this.bytes.toString("utf8", start, this.bodyStart)) as Extras);
  }

  /** Whether the header facts or extras of the open record can contain this lower-case text. */
  factsMayContain(text: string): boolean {
    const facts = `${this.firstTopic}\n${this.bytes.toString("utf8", this.start + HEAD_BYTES, this.bodyStart)}`;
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
    const { micros, sowKey, bookmark } = this;
    return {
      key,
      topic: this.topic,
      body: Buffer.from(this.body),
      ...(sowKey && { sowKey }),
      ...(bookmark && { bookmark }),
      ...(micros > 0 && { timestamp: formatAmpsTime(micros) }),
      ...(micros < 0 && { receivedMicros: -micros }),
      ...this.extras,
    };
  }

  /** The row that has the draft's topic and key. Also leaves in the draft what a write needs to know of them. */
  find(draft: Draft): number {
    const { facts, keyStart, keyEnd, topicStart, topicEnd } = draft;
    const first = (this.firstTopic ??= Buffer.from(facts.subarray(topicStart, topicEnd)));
    draft.inFirstTopic = first.length === topicEnd - topicStart && sameBytes(facts, topicStart, first, 0, first.length);
    draft.indexed = this.keyed && keyEnd > keyStart;
    if (!draft.indexed) return NONE;
    const hash = (draft.keyHash = hashBytes(facts, keyStart, keyEnd));
    draft.hash = draft.inFirstTopic ? hash : hashBytes(facts, topicStart, topicEnd, hash);
    this.#sought = draft;
    return this.keyIndex.find(draft.hash, this);
  }

  /** For the key index: whether this is the row that `find` seeks. */
  matches(row: number): boolean {
    const { facts, keyStart, keyEnd, topicStart, topicEnd, inFirstTopic } = this.#sought;
    this.open(row);
    const start = this.start + HEAD_BYTES;
    const end = this.#keyEnd();
    if (end - start !== keyEnd - keyStart || !sameBytes(facts, keyStart, this.bytes, start, end - start)) return false;
    if (inFirstTopic || this.#inFirstTopic()) return inFirstTopic === this.#inFirstTopic();
    const length = topicEnd - topicStart;
    return this.#topicEnd() - end === length && sameBytes(facts, topicStart, this.bytes, end, length);
  }

  protected isIndexed(): boolean {
    return this.keyed && this.view.getUint32(this.start + KEY_LENGTH, true) > 0;
  }

  /** Of the open record; the same as `find` gives its draft. */
  protected hash(): number {
    const hash = hashBytes(this.bytes, this.start + HEAD_BYTES, this.#keyEnd());
    return this.#inFirstTopic() ? hash : hashBytes(this.bytes, this.#keyEnd(), this.#topicEnd(), hash);
  }

  protected cloneIndexes(): Records {
    const copy = new Records(this.slabs, this.keyed);
    copy.addresses = this.addresses.slice();
    copy.keyIndex = this.keyIndex.clone();
    copy.firstTopic = this.firstTopic;
    return copy;
  }

  #inFirstTopic(): boolean {
    return this.view.getUint16(this.start + TOPIC_LENGTH, true) === 0;
  }

  #keyEnd(): number {
    return this.start + HEAD_BYTES + this.view.getUint32(this.start + KEY_LENGTH, true);
  }

  #topicEnd(): number {
    return this.#keyEnd() + Math.max(0, this.view.getUint16(this.start + TOPIC_LENGTH, true) - 1);
  }

  #extrasStart(): number {
    return this.#topicEnd() + this.view.getUint16(this.start + BOOKMARK_LENGTH, true);
  }
}

export function sameBytes(a: Uint8Array, aStart: number, b: Uint8Array, bStart: number, length: number): boolean {
  for (let at = 0; at < length; at++) if (a[aStart + at] !== b[bStart + at]) return false;
  return true;
}
