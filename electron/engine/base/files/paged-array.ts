import { readSync } from "node:fs";
import { ScratchFile } from "./scratch-file.ts";

const PAGE_LENGTH = 8192;
const MAX_CACHED_PAGES = 128;

interface Page {
  readonly values: Float64Array;
  dirty: boolean;
}

/** A list of numbers that keeps at most 8 MB in memory and the rest on disk. A short one never touches the disk. */
export class PagedArray {
  length = 0;
  readonly #pages = new Map<number, Page>();
  #file: ScratchFile | undefined;
  #currentNumber = -1;
  #current: Page = { values: new Float64Array(0), dirty: false };

  constructor(private readonly directory: string) {}

  push(value: number): void {
    this.set(this.length++, value);
  }

  get(index: number): number {
    return this.#pageOf(index).values[index % PAGE_LENGTH];
  }

  set(index: number, value: number): void {
    const page = this.#pageOf(index);
    page.values[index % PAGE_LENGTH] = value;
    page.dirty = true;
  }

  close(): void {
    this.#pages.clear();
    this.#file?.close();
    this.#file = undefined;
  }

  #pageOf(index: number): Page {
    const number = Math.floor(index / PAGE_LENGTH);
    if (number === this.#currentNumber) return this.#current;
    const page = this.#pages.get(number) ?? this.#load(number);
    // The map's order is the order of use.
    this.#pages.delete(number);
    this.#pages.set(number, page);
    this.#currentNumber = number;
    return (this.#current = page);
  }

  #load(number: number): Page {
    const values = this.#pages.size < MAX_CACHED_PAGES ? new Float64Array(PAGE_LENGTH) : this.#evict();
    const position = number * values.byteLength;
    if (this.#file && position < this.#file.size)
      readSync(this.#file.descriptor, values, 0, values.byteLength, position);
    return { values, dirty: false };
  }

  #evict(): Float64Array {
    const [[number, { values, dirty }]] = this.#pages;
    this.#file ??= new ScratchFile(this.directory);
    if (dirty) this.#file.write(new Uint8Array(values.buffer), number * values.byteLength);
    this.#pages.delete(number);
    return values;
  }
}
