import { compareNumberText } from "../../../../shared/message-types/index.ts";
import { withRoom } from "../arrays.ts";
import type { FieldValue } from "../schema.ts";
import type { SummaryField } from "./field.ts";

/** 1 for a maximum, and -1 for a minimum. */
export type Direction = 1 | -1;

/** The greatest or least of some rows' numbers. The row's number is in the field when it is added. */
export interface Extreme {
  add(row: number): void;
  remove(row: number): void;
  /** As the field read it. Undefined while there is none. */
  best(): FieldValue | undefined;
}

/** For rows that stream past and never leave, of which only the best so far is kept. */
export function runningExtremes(field: SummaryField, direction: Direction): () => Extreme {
  return () => {
    let best: FieldValue | undefined;
    return {
      add() {
        const { value } = field;
        // A piece of text would keep the whole body that it was cut from alive.
        if (best === undefined || direction * compareNumberText(value.text, best.text) > 0)
          best = structuredClone(value);
      },
      remove() {
        throw new Error("A row that has streamed past cannot be removed.");
      },
      best: () => best,
    };
  };
}

/** For stored rows, any of which may leave. The extremes from one call must have no row in common. */
export function heapExtremes(field: SummaryField, direction: Direction): () => Extreme {
  const byRow = { places: new Int32Array(0), isLong: new Int32Array(0) };
  return () => new Heap(field, direction, byRow);
}

/** A binary heap that knows where each row is, so that the best can leave without a search for the next. */
class Heap implements Extreme {
  readonly #rows: number[] = [];
  /** Beside each row its nearest double, times the direction. */
  readonly #ranks: number[] = [];

  constructor(
    private readonly field: SummaryField,
    private readonly direction: Direction,
    private readonly byRow: Record<"places" | "isLong", Int32Array<ArrayBuffer>>,
  ) {}

  add(row: number): void {
    const { byRow } = this;
    const { form, nearest } = this.field.number;
    if (row >= byRow.places.length) {
      byRow.places = withRoom(byRow.places, row + 1);
      byRow.isLong = withRoom(byRow.isLong, row + 1);
    }
    byRow.isLong[row] = form === "short" ? 0 : 1;
    this.#settle(row, nearest * this.direction, this.#rows.length);
  }

  remove(row: number): void {
    const lastRow = this.#rows.pop()!;
    const lastRank = this.#ranks.pop()!;
    if (lastRow !== row) this.#settle(lastRow, lastRank, this.byRow.places[row]);
  }

  best(): FieldValue | undefined {
    return this.#rows.length > 0 ? this.field.read(this.#rows[0]) : undefined;
  }

  /** Moves the gap at `place` up or down to where the row belongs, and puts the row there. */
  #settle(row: number, rank: number, place: number): void {
    const rows = this.#rows;
    const ranks = this.#ranks;
    while (place > 0) {
      const parent = (place - 1) >> 1;
      if (!this.#beats(row, rank, rows[parent], ranks[parent])) break;
      this.#put(rows[parent], ranks[parent], place);
      place = parent;
    }
    for (let child = 2 * place + 1; child < rows.length; child = 2 * place + 1) {
      const other = child + 1;
      if (other < rows.length && this.#beats(rows[other], ranks[other], rows[child], ranks[child])) child = other;
      if (!this.#beats(rows[child], ranks[child], row, rank)) break;
      this.#put(rows[child], ranks[child], place);
      place = child;
    }
    this.#put(row, rank, place);
  }

  #put(row: number, rank: number, place: number): void {
    this.#rows[place] = row;
    this.#ranks[place] = rank;
    this.byRow.places[row] = place;
  }

  #beats(row: number, rank: number, otherRow: number, otherRank: number): boolean {
    if (rank !== otherRank) return rank > otherRank;
    const { isLong } = this.byRow;
    if (isLong[row] === 0 && isLong[otherRow] === 0) return false;
    return this.direction * compareNumberText(this.field.read(row).text, this.field.read(otherRow).text) > 0;
  }
}
