/** The life of something that a tab and a job share. It lasts until the last of them has let go. */
export class Holders {
  readonly #allGone = new AbortController();
  #count = 0;

  /** Aborts when nobody holds it any more. */
  get signal(): AbortSignal {
    return this.#allGone.signal;
  }

  /** Holds it until `work` has ended, in whatever way. */
  async during<Result>(work: () => Promise<Result>): Promise<Result> {
    this.#count++;
    try {
      return await work();
    } finally {
      if (--this.#count === 0) this.#allGone.abort();
    }
  }
}
