import { Words } from "../../../../shared/base/words.ts";
import { formatCount } from "../../../../shared/base/format.ts";
import type { Limits } from "../../../../shared/base/limits.ts";
import { NONE, withRoom } from "../../table/arrays.ts";
import type { ByteBudget } from "../../table/byte-budget.ts";
import { hashBytes, KeyIndex } from "../../table/key-index.ts";
import { capped, emptyView, RecordLog, type BorrowedRecord } from "./record-log.ts";
import { sameRange, type Rules } from "./rules.ts";

export type ComparedSide = 0 | 1;
export const SIDES = [0, 1] as const;

/** The key, and the record on the left and on the right. */
const COLUMNS = 3;

/**
 * Pairs the two sides' records by key as they arrive, in any order. A pair is known by its number. A record that is
 * plainly equal to its partner is not kept, so two sides in step take the memory of one.
 */
export class Join {
  pairCount = 0;
  readonly records = [0, 0];
  readonly keyless = [0, 0];
  readonly repeats = [0, 0];
  repeatedPair = NONE;
  readonly #log: RecordLog;
  readonly #index = new KeyIndex();
  readonly #words = new Words();
  #pairs = new Int32Array(1024);
  readonly #stored = emptyView();
  #sought = emptyView();

  constructor(
    readonly rules: Rules,
    private readonly limits: Limits,
    budget: ByteBudget,
  ) {
    this.#log = new RecordLog(budget, limits.maxViewBytes);
  }

  add(side: ComparedSide, record: BorrowedRecord): void {
    this.records[side]++;
    const key = this.rules.keyOf(record);
    if (!key) return void this.keyless[side]++;
    const hash = hashBytes(this.#words.over(key.bytes).view, 0, key.bodyEnd);
    let pair = this.#find(hash, key);
    if (pair === NONE) pair = this.#addPair(hash, key);
    if (this.recordOf(pair, side) !== NONE) {
      this.repeats[side]++;
      this.repeatedPair = pair;
      return;
    }
    const partner = this.recordOf(pair, (1 - side) as ComparedSide);
    const isEqual = partner !== NONE && this.rules.plainlyEqual(record, this.#log.view(partner, this.#stored));
    this.setRecord(pair, side, isEqual ? partner : this.#log.add(record));
  }

  /** The pair that has this record's key, or `NONE`. */
  pairOf(record: BorrowedRecord): number {
    const key = this.rules.keyOf(record);
    return key ? this.#find(hashBytes(this.#words.over(key.bytes).view, 0, key.bodyEnd), key) : NONE;
  }

  /** The record's number, or `NONE` when that side lacks it. */
  recordOf(pair: number, side: ComparedSide): number {
    return this.#pairs[pair * COLUMNS + 1 + side];
  }

  setRecord(pair: number, side: ComparedSide, record: number): void {
    this.#pairs[pair * COLUMNS + 1 + side] = record;
  }

  /** Keeps a newer look at a record, unless it is as `earlier` was. Gives its number. */
  keep(record: BorrowedRecord, earlier: number): number {
    return earlier !== NONE && this.rules.plainlyEqual(record, this.view(earlier)) ? earlier : this.#log.add(record);
  }

  view(record: number): BorrowedRecord {
    return this.#log.view(record);
  }

  keyParts(pair: number): string[] {
    return this.rules.keyParts(this.view(this.#pairs[pair * COLUMNS]));
  }

  agrees(pair: number): boolean {
    const left = this.recordOf(pair, 0);
    const right = this.recordOf(pair, 1);
    return left === right || (left !== NONE && right !== NONE && this.rules.equal(this.view(left), this.view(right)));
  }

  dispose(): void {
    this.#log.dispose();
    this.pairCount = 0;
  }

  /** For the key index. */
  matches(pair: number): boolean {
    const key = this.#log.view(this.#pairs[pair * COLUMNS], this.#stored);
    return sameRange(key, key.bodyStart, key.bodyEnd, this.#sought, 0, this.#sought.bodyEnd);
  }

  #find(hash: number, key: BorrowedRecord): number {
    this.#sought = key;
    return this.#index.find(hash, this);
  }

  #addPair(hash: number, key: BorrowedRecord): number {
    const { maxViewRows } = this.limits;
    if (this.pairCount >= maxViewRows) throw capped(`${formatCount(maxViewRows)} rows (maxViewRows)`);
    const first = this.pairCount * COLUMNS;
    this.#pairs = withRoom(this.#pairs, first + COLUMNS);
    this.#pairs[first] = this.#log.add(key);
    this.#pairs[first + 1] = this.#pairs[first + 2] = NONE;
    this.#index.add(hash, this.pairCount);
    return this.pairCount++;
  }
}
