import { formatCount } from "../../../../../shared/base/format.ts";

const MAX_LISTED_RUNS = 100;

/** Which messages of one publish were refused, as runs of their numbers. */
export class Refusals {
  readonly #runs: { readonly first: number; last: number }[] = [];
  #unlisted = 0;

  /** Numbers come in rising order. */
  add(number: number): void {
    const latest = this.#runs.at(-1);
    if (latest?.last === number - 1) latest.last = number;
    else if (this.#runs.length < MAX_LISTED_RUNS) this.#runs.push({ first: number, last: number });
    else this.#unlisted++;
  }

  get isEmpty(): boolean {
    return this.#runs.length === 0;
  }

  /** "3, 7 to 9" */
  describe(): string {
    const runs = this.#runs.map(({ first, last }) => (first === last ? `${first}` : `${first} to ${last}`)).join(", ");
    return this.#unlisted > 0 ? `${runs} and ${formatCount(this.#unlisted)} later ones` : runs;
  }
}
