import { lastAtMost, NONE, warmed, withRoom } from "./arrays.ts";

export const BUCKET_ROWS = 256;
const MERGE_AT_ROWS = 32;

/** A sequence of rows, kept in buckets so that adding or removing one moves few others. */
export class RowOrder {
  size = 0;
  /** Bucket `b` owns `BUCKET_ROWS` slots from `b * BUCKET_ROWS`. */
  protected pool = new Int32Array(BUCKET_ROWS);
  protected counts = new Int32Array(1);
  /** Bucket numbers, first to last. Never empty. */
  protected sequence: number[] = [0];
  /** By row, its slot in the pool + 1. */
  #homes = new Int32Array(64);
  #freeBuckets: number[] = [];
  /** By place in the sequence, the position of a bucket's first row. Worked out when it is next needed. */
  #starts = new Float64Array(1);
  #startsAreStale = true;

  has(row: number): boolean {
    return row < this.#homes.length && this.#homes[row] !== 0;
  }

  at(index: number): number {
    const starts = this.#freshStarts();
    const place = lastAtMost(starts, this.sequence.length, index);
    const bucket = this.sequence[place];
    this.arrange(bucket);
    return this.pool[bucket * BUCKET_ROWS + index - starts[place]];
  }

  /** `at(0)` without the cost of counting. */
  first(): number {
    const bucket = this.sequence.find((candidate) => this.counts[candidate] > 0);
    if (bucket === undefined) return NONE;
    this.arrange(bucket);
    return this.pool[bucket * BUCKET_ROWS];
  }

  indexOf(row: number): number {
    if (!this.has(row)) return NONE;
    const bucket = bucketOf(this.#homes[row] - 1);
    this.arrange(bucket);
    return this.#freshStarts()[this.sequence.indexOf(bucket)] + this.#homes[row] - 1 - bucket * BUCKET_ROWS;
  }

  append(row: number): void {
    const last = this.sequence[this.sequence.length - 1];
    this.push(this.counts[last] < BUCKET_ROWS ? last : this.addBucket(this.sequence.length), row);
  }

  remove(row: number): void {
    const slot = this.#homes[row] - 1;
    const bucket = bucketOf(slot);
    const count = --this.counts[bucket];
    this.closeGap(bucket, slot, bucket * BUCKET_ROWS + count);
    this.#homes[row] = 0;
    this.size--;
    this.#startsAreStale = true;
    // Finding a neighbour takes a scan, so it is tried only at 32, 16, 8 ... rows.
    if (count <= MERGE_AT_ROWS && (count & (count - 1)) === 0) this.#mergeWithNeighbour(bucket);
  }

  /** Reads ahead what removing these rows will need. Each loop's reads wait for memory together. */
  warm(rows: Int32Array, count: number): void {
    const { pool, counts } = this;
    const homes = this.#homes;
    let bits = 0;
    for (let nth = 0; nth < count; nth++) if (rows[nth] < homes.length) bits |= homes[rows[nth]];
    for (let nth = 0; nth < count; nth++) {
      if (!this.has(rows[nth])) continue;
      const slot = homes[rows[nth]] - 1;
      const bucket = bucketOf(slot);
      bits |= pool[slot] | homes[pool[bucket * BUCKET_ROWS + counts[bucket] - 1]];
    }
    warmed.bits = bits & 1;
  }

  clone(): RowOrder {
    return this.copyInto(new RowOrder());
  }

  protected copyInto<Order extends RowOrder>(copy: Order): Order {
    copy.size = this.size;
    copy.pool = this.pool.slice();
    copy.counts = this.counts.slice();
    copy.sequence = this.sequence.slice();
    copy.#homes = this.#homes.slice();
    copy.#freeBuckets = this.#freeBuckets.slice();
    return copy;
  }

  /** Puts a bucket's rows in their final order. Here they always are. */
  protected arrange(_bucket: number): void {}

  /** Fills the slot `at`. The bucket's last row is still at `last`. */
  protected closeGap(_bucket: number, at: number, last: number): void {
    for (let slot = at; slot < last; slot++) this.seat(this.pool[slot + 1], slot);
  }

  protected seat(row: number, slot: number): void {
    this.pool[slot] = row;
    this.#homes[row] = slot + 1;
  }

  /** Saves growing step by step. */
  reserve(rowLimit: number, buckets: number = Math.ceil(rowLimit / BUCKET_ROWS) + 1): void {
    this.#homes = withRoom(this.#homes, rowLimit);
    this.pool = withRoom(this.pool, buckets * BUCKET_ROWS);
    this.counts = withRoom(this.counts, buckets);
  }

  protected push(bucket: number, row: number): void {
    if (row >= this.#homes.length) this.reserve(row + 1, 0);
    this.seat(row, bucket * BUCKET_ROWS + this.counts[bucket]++);
    this.size++;
    this.#startsAreStale = true;
  }

  protected addBucket(place: number): number {
    const bucket = this.#freeBuckets.pop() ?? this.sequence.length;
    this.reserve(0, bucket + 1);
    this.sequence.splice(place, 0, bucket);
    this.#startsAreStale = true;
    return bucket;
  }

  /** Moves all but the first `keep` rows of one bucket to the end of another. */
  protected moveRows(from: number, keep: number, to: number): void {
    const count = this.counts[from];
    this.counts[from] = keep;
    this.size -= count - keep;
    for (let at = keep; at < count; at++) this.push(to, this.pool[from * BUCKET_ROWS + at]);
  }

  /** Empties the bucket at `place` into the one before it. */
  protected mergeBackwards(place: number): void {
    const [bucket] = this.sequence.splice(place, 1);
    this.moveRows(bucket, 0, this.sequence[place - 1]);
    this.#freeBuckets.push(bucket);
  }

  #mergeWithNeighbour(bucket: number): void {
    const place = this.sequence.indexOf(bucket);
    const count = this.counts[bucket];
    const fits = (other: number | undefined): boolean =>
      other !== undefined && (count === 0 || count + this.counts[other] <= BUCKET_ROWS * 0.75);
    if (fits(this.sequence[place - 1])) this.mergeBackwards(place);
    else if (fits(this.sequence[place + 1])) this.mergeBackwards(place + 1);
  }

  #freshStarts(): Float64Array {
    if (!this.#startsAreStale) return this.#starts;
    const { sequence, counts } = this;
    const starts = (this.#starts = withRoom(this.#starts, sequence.length));
    for (let place = 0, total = 0; place < sequence.length; place++) {
      starts[place] = total;
      total += counts[sequence[place]];
    }
    this.#startsAreStale = false;
    return starts;
  }
}

function bucketOf(slot: number): number {
  return (slot / BUCKET_ROWS) | 0;
}
