/** An iterator whose next item can be made early, at a moment when there is nothing else to do. */
export class ReadAhead<Item> {
  #early: (() => Item | undefined) | undefined;

  constructor(private readonly items: Iterator<Item, undefined>) {}

  /** It never throws: a failure is kept for `next`. */
  readonly prepare = (): void => {
    if (this.#early) return;
    try {
      const { value } = this.items.next();
      this.#early = () => value;
    } catch (error) {
      this.#early = () => {
        throw error;
      };
    }
  };

  next(): Item | undefined {
    this.prepare();
    const take = this.#early!;
    this.#early = undefined;
    return take();
  }
}
