import { lastAtMost, withRoom } from "../arrays.ts";

/** Fewer bounds are searched quickly enough as they are. */
const MIN_GUIDED_BOUNDS = 64;

/**
 * An ascending list of numbers, of which the first is -Infinity. A search starts from a guide, which cuts their
 * range into equal cells, and so takes a step or two where they are spread evenly.
 */
export class RoughBounds {
  #values = Float64Array.of(-Infinity);
  #length = 1;
  /** By cell, the last place whose value lies in an earlier cell. */
  #guide = new Int32Array(0);
  /** 0 while there is no guide. */
  #cells = 0;
  #least = 0.5;
  #cellsPerUnit = 0.5;
  #unguidedSearches = 0;

  at(place: number): number {
    return this.#values[place];
  }

  /** The last place whose value is at most this. */
  placeOf(value: number): number {
    if (this.#cells === 0) {
      // Making the guide costs a step for each bound, so it waits until it has been missed that often.
      if (++this.#unguidedSearches === this.#length && this.#length >= MIN_GUIDED_BOUNDS) this.#makeGuide();
      return lastAtMost(this.#values, this.#length, value);
    }
    const cell = this.#cellOf(value);
    return lastAtMost(this.#values, this.#guide[cell + 1] + 1, value, this.#guide[cell]);
  }

  insert(place: number, value: number): void {
    this.#values = withRoom(this.#values, this.#length + 1).copyWithin(place + 1, place, this.#length++);
    this.#values[place] = value;
    if (this.#cells === 0) this.#unguidedSearches = 0;
    else this.#shiftGuide(value, 1);
  }

  remove(place: number): void {
    if (this.#cells === 0) this.#unguidedSearches = 0;
    else this.#shiftGuide(this.#values[place], -1);
    this.#values.copyWithin(place, place + 1, this.#length--);
  }

  clone(): RoughBounds {
    const copy = new RoughBounds();
    copy.#values = this.#values.slice();
    copy.#length = this.#length;
    return copy;
  }

  /** It never falls as the value rises, which is all that a search relies on. */
  #cellOf(value: number): number {
    const cell = (value - this.#least) * this.#cellsPerUnit;
    if (cell >= this.#cells) return this.#cells - 1;
    return cell > 0 ? cell | 0 : 0;
  }

  #shiftGuide(value: number, change: 1 | -1): void {
    const guide = this.#guide;
    for (let cell = this.#cellOf(value) + 1; cell < guide.length; cell++) guide[cell] += change;
    // The bounds have outgrown it.
    if (this.#length > 2 * this.#cells) this.#cells = this.#unguidedSearches = 0;
  }

  #makeGuide(): void {
    const finite = this.#values.subarray(0, this.#length).filter(Number.isFinite);
    const cellsPerUnit = this.#length / (finite[finite.length - 1] - finite[0]);
    if (!(cellsPerUnit > 0 && cellsPerUnit < Infinity)) return;
    this.#cells = this.#length;
    this.#least = finite[0];
    this.#cellsPerUnit = cellsPerUnit;
    const guide = (this.#guide = new Int32Array(this.#cells + 1));
    for (let place = 1; place < this.#length; place++) guide[this.#cellOf(this.#values[place]) + 1]++;
    for (let cell = 1; cell <= this.#cells; cell++) guide[cell] += guide[cell - 1];
  }
}
