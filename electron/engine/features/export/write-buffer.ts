/** Gathers items, and hands them on together once they come to `limitBytes`. */
export class WriteBuffer<Item> {
  #items: Item[] = [];
  #bytes = 0;

  constructor(
    private readonly limitBytes: number,
    private readonly write: (items: Item[]) => void,
  ) {}

  add(item: Item, bytes: number): void {
    this.#items.push(item);
    this.#bytes += bytes;
    if (this.#bytes >= this.limitBytes) this.flush();
  }

  flush(): void {
    if (this.#items.length > 0) this.write(this.#items);
    this.#items = [];
    this.#bytes = 0;
  }
}
