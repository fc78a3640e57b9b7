import { lowerBound } from "./message.ts";

const MAX_BLOCK_ITEMS = 2048;

/** Distinct items in order, kept in blocks so that one change among a million moves only a few of them. */
export class SortedList<Item> {
  size = 0;
  readonly #blocks: Item[][] = [[]];

  constructor(private readonly compare: (left: Item, right: Item) => number) {}

  insert(item: Item): void {
    const [at, offset] = this.#locate(item);
    const block = this.#blocks[at];
    block.splice(offset, 0, item);
    this.size++;
    if (block.length > MAX_BLOCK_ITEMS) this.#blocks.splice(at + 1, 0, block.splice(MAX_BLOCK_ITEMS / 2));
  }

  /** The list must hold an equal item. */
  remove(item: Item): void {
    const [at, offset] = this.#locate(item);
    this.#blocks[at].splice(offset, 1);
    this.size--;
    if (this.#blocks[at].length === 0 && this.#blocks.length > 1) this.#blocks.splice(at, 1);
  }

  /** Where the item is, or would go. */
  indexOf(item: Item): number {
    const [at, offset] = this.#locate(item);
    let index = offset;
    for (let before = 0; before < at; before++) index += this.#blocks[before].length;
    return index;
  }

  slice(start: number, end: number): Item[] {
    const items: Item[] = [];
    let first = 0;
    for (const block of this.#blocks) {
      if (first >= end) break;
      if (first + block.length > start) items.push(...block.slice(Math.max(0, start - first), end - first));
      first += block.length;
    }
    return items;
  }

  #locate(item: Item): [block: number, offset: number] {
    const isAtOrPast = (other: Item): boolean => this.compare(other, item) >= 0;
    const last = this.#blocks.length - 1;
    const at =
      last === 0
        ? 0
        : Math.min(
            last,
            lowerBound(this.#blocks, (block) => isAtOrPast(block[block.length - 1])),
          );
    return [at, lowerBound(this.#blocks[at], isAtOrPast)];
  }
}
