import { NONE, warmed } from "../arrays.ts";
import { ROWS_AHEAD } from "../look-ahead.ts";
import { BUCKET_ROWS, RowOrder } from "../row-order.ts";
import { compareKeys, roughNumber, roughValue, type SortKey } from "../sort-key.ts";
import { RoughBounds } from "./rough-bounds.ts";

/** Enough for a few screens of rows and an anchor. */
const MAX_BUCKETS_WITH_KEYS = 8;

const numbersAhead = new Float64Array(ROWS_AHEAD);
const bucketsAhead = new Int32Array(ROWS_AHEAD);

/**
 * Rows in sorted order. Each bucket holds a range of keys, but is sorted inside only when someone looks at it or it
 * splits. An update is thus one search among the buckets' bounds, and no key is stored for a row that nobody sees.
 */
export class SortIndex extends RowOrder {
  /** The least key that each bucket after the first may hold. */
  #bounds: SortKey[] = [];
  /** By place in the sequence, the bounds as plain numbers, which settle most searches. */
  #roughBounds = new RoughBounds();
  /** The sorted keys of the buckets that were looked at last. Those buckets stay sorted as they change. */
  readonly #keys = new Map<number, SortKey[]>();

  constructor(
    readonly keyOf: (row: number) => SortKey,
    readonly descending: boolean,
    readonly compare: (a: SortKey, b: SortKey) => number = (a, b) => compareKeys(a, b, descending),
    private readonly numberOf?: (row: number) => number,
  ) {
    super();
  }

  /** Lays out an empty index for a known spread of keys, which saves nearly all splits. */
  divideAt(bounds: readonly SortKey[], rowLimit: number): void {
    this.reserve(rowLimit, Math.ceil(bounds.length * 1.2));
    for (const bound of bounds) this.#addBucketAt(this.sequence.length, bound);
  }

  insert(row: number): void {
    const bucket = this.#bucketByNumber(this.numberOf?.(row) ?? NaN);
    if (this.#takesAnywhere(bucket)) this.push(bucket, row);
    else this.#insertByKey(row);
  }

  /** `insert` for up to `ROWS_AHEAD` rows, whose waits for memory then overlap. It writes over `rows`. */
  insertAll(rows: Int32Array, count: number): void {
    const { numberOf, pool, counts } = this;
    for (let nth = 0; nth < count; nth++) numbersAhead[nth] = numberOf ? numberOf(rows[nth]) : NaN;
    for (let nth = 0; nth < count; nth++) bucketsAhead[nth] = this.#bucketByNumber(numbersAhead[nth]);
    let bits = 0;
    for (let nth = 0; nth < count; nth++) {
      const bucket = bucketsAhead[nth];
      if (bucket !== NONE) bits |= pool[bucket * BUCKET_ROWS + (counts[bucket] % BUCKET_ROWS)];
    }
    warmed.bits = bits & 1;
    // A row that is placed by its key may split a bucket, so those go last.
    let left = 0;
    for (let nth = 0; nth < count; nth++) {
      if (this.#takesAnywhere(bucketsAhead[nth])) this.push(bucketsAhead[nth], rows[nth]);
      else rows[left++] = rows[nth];
    }
    for (let nth = 0; nth < left; nth++) this.#insertByKey(rows[nth]);
  }

  #insertByKey(row: number): void {
    const key = this.keyOf(row);
    let place = this.#placeOf(key);
    if (this.counts[this.sequence[place]] === BUCKET_ROWS) {
      this.#split(place);
      place = this.#placeOf(key);
    }
    const bucket = this.sequence[place];
    this.push(bucket, row);
    const keys = this.#keys.get(bucket);
    if (keys) this.#sinkLast(bucket, keys, key);
  }

  cloneWith(keyOf: (row: number) => SortKey): SortIndex {
    const copy = this.copyInto(new SortIndex(keyOf, this.descending, this.compare));
    copy.#bounds = this.#bounds.slice();
    copy.#roughBounds = this.#roughBounds.clone();
    return copy;
  }

  protected override arrange(bucket: number): void {
    if (this.#keys.has(bucket)) return;
    if (this.#keys.size === MAX_BUCKETS_WITH_KEYS) this.#keys.delete(this.#keys.keys().next().value!);
    this.#keys.set(bucket, this.#sortBucket(bucket));
  }

  protected override closeGap(bucket: number, at: number, last: number): void {
    const keys = this.#keys.get(bucket);
    if (keys) {
      keys.splice(at - bucket * BUCKET_ROWS, 1);
      super.closeGap(bucket, at, last);
    } else this.seat(this.pool[last], at);
  }

  protected override mergeBackwards(place: number): void {
    this.#keys.delete(this.sequence[place - 1]);
    this.#keys.delete(this.sequence[place]);
    this.#bounds.splice(place - 1, 1);
    this.#roughBounds.remove(place);
    super.mergeBackwards(place);
  }

  /** `NONE` if it takes a row's whole key to tell. */
  #bucketByNumber(number: number): number {
    if (Number.isNaN(number)) return NONE;
    const rough = roughNumber(number, this.descending);
    const place = this.#roughBounds.placeOf(rough);
    return this.#roughBounds.at(place) === rough ? NONE : this.sequence[place];
  }

  /** Whether the bucket has room, and need not be kept sorted. */
  #takesAnywhere(bucket: number): boolean {
    return bucket !== NONE && this.counts[bucket] < BUCKET_ROWS && (this.#keys.size === 0 || !this.#keys.has(bucket));
  }

  #placeOf(key: SortKey): number {
    const rough = roughValue(key, this.descending);
    let high = this.#roughBounds.placeOf(rough);
    if (this.#roughBounds.at(high) !== rough) return high;
    let low = 0;
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (this.#roughBounds.at(middle) < rough || this.compare(this.#bounds[middle - 1], key) <= 0) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  #sinkLast(bucket: number, keys: SortKey[], key: SortKey): void {
    const base = bucket * BUCKET_ROWS;
    let at = keys.length;
    for (; at > 0 && this.compare(keys[at - 1], key) > 0; at--) {
      keys[at] = keys[at - 1];
      this.seat(keys[at].row, base + at);
    }
    keys[at] = key;
    this.seat(key.row, base + at);
  }

  #sortBucket(bucket: number): SortKey[] {
    const base = bucket * BUCKET_ROWS;
    const keys: SortKey[] = [];
    for (let at = 0; at < this.counts[bucket]; at++) keys.push(this.keyOf(this.pool[base + at]));
    keys.sort(this.compare);
    for (let at = 0; at < keys.length; at++) this.seat(keys[at].row, base + at);
    return keys;
  }

  #split(place: number): void {
    const bucket = this.sequence[place];
    const keys = this.#keys.get(bucket) ?? this.#sortBucket(bucket);
    const half = BUCKET_ROWS / 2;
    this.moveRows(bucket, half, this.#addBucketAt(place + 1, keys[half]));
    keys.length = half;
  }

  #addBucketAt(place: number, bound: SortKey): number {
    this.#bounds.splice(place - 1, 0, bound);
    this.#roughBounds.insert(place, roughValue(bound, this.descending));
    return this.addBucket(place);
  }
}
