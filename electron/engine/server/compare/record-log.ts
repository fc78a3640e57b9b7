import { AmmeterError } from "../../../../shared/base/errors.ts";
import { formatBytes } from "../../../../shared/base/bytes.ts";
import { withRoom } from "../../table/arrays.ts";
import type { ByteBudget } from "../../table/byte-budget.ts";

const CHUNK_BYTES = 4 * 1024 * 1024;
const COLUMNS = 4;

/** A record whose bytes are borrowed. The client's cursor is one. An absent SOW key is an empty range. */
export interface BorrowedRecord {
  bytes: Buffer;
  bodyStart: number;
  bodyEnd: number;
  keyStart: number;
  keyEnd: number;
}

export function emptyView(): BorrowedRecord {
  return { bytes: Buffer.alloc(0), bodyStart: 0, bodyEnd: 0, keyStart: 0, keyEnd: 0 };
}

export function bodyOf({ bytes, bodyStart, bodyEnd }: BorrowedRecord): Buffer {
  return bytes.subarray(bodyStart, bodyEnd);
}

export function sowKeyOf({ bytes, keyStart, keyEnd }: BorrowedRecord): string {
  return bytes.toString("utf8", keyStart, keyEnd);
}

export function capped(limit: string): AmmeterError {
  return new AmmeterError("capped", `The records pass the limit of ${limit}. Narrow them with a filter, or raise it.`);
}

/** Records kept outside the JS heap and found by number. They are only ever added, and all go at once. */
export class RecordLog {
  count = 0;
  #chunks: Buffer[] = [];
  #heldBytes = 0;
  #free = 0;
  /** For each record: its chunk, and where its key starts, its body starts and its body ends. */
  #places = new Int32Array(1024);

  constructor(
    private readonly budget: ByteBudget,
    private readonly maxBytes: number,
  ) {}

  add({ bytes, bodyStart, bodyEnd, keyStart, keyEnd }: BorrowedRecord): number {
    const size = keyEnd - keyStart + bodyEnd - bodyStart;
    if (size > this.#free || this.#chunks.length === 0) this.#grow(Math.max(size, CHUNK_BYTES));
    const chunk = this.#chunks[this.#chunks.length - 1];
    const first = this.count * COLUMNS;
    const places = (this.#places = withRoom(this.#places, first + COLUMNS));
    let at = chunk.length - this.#free;
    places[first] = this.#chunks.length - 1;
    places[first + 1] = at;
    for (let from = keyStart; from < keyEnd; from++) chunk[at++] = bytes[from];
    places[first + 2] = at;
    places[first + 3] = at + bodyEnd - bodyStart;
    // A native copy has a fixed cost that only a long body repays.
    if (bodyEnd - bodyStart > 48) bytes.copy(chunk, at, bodyStart, bodyEnd);
    else for (let from = bodyStart; from < bodyEnd; from++) chunk[at++] = bytes[from];
    this.#free -= size;
    return this.count++;
  }

  view(record: number, into: BorrowedRecord = emptyView()): BorrowedRecord {
    const first = record * COLUMNS;
    into.bytes = this.#chunks[this.#places[first]];
    into.keyStart = this.#places[first + 1];
    into.keyEnd = into.bodyStart = this.#places[first + 2];
    into.bodyEnd = this.#places[first + 3];
    return into;
  }

  dispose(): void {
    this.budget.give(this.#heldBytes);
    this.#heldBytes = this.#free = this.count = 0;
    this.#chunks = [];
  }

  #grow(bytes: number): void {
    if (this.#heldBytes + bytes > this.maxBytes) throw capped(`${formatBytes(this.maxBytes)} (maxViewBytes)`);
    if (!this.budget.take(bytes)) throw capped(`${formatBytes(this.budget.maxBytes)} for all views (maxTotalBytes)`);
    this.#chunks.push(Buffer.allocUnsafeSlow(bytes));
    this.#heldBytes += bytes;
    this.#free = bytes;
  }
}
