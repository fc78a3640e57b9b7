import { sameBytes } from "./arrays.ts";

/** A record has two bytes for the number. Any further ids are kept among a row's extras, which is slower. */
const MAX_USER_IDS = 0xffff;
const MAX_USER_ID_CHARS = 256;

/** The publishers of one table's rows. They are few and may be on every row, so a record holds a number for each. */
export class UserIds {
  readonly #texts: string[] = [];
  readonly #numbers = new Map<string, number>();
  #lastBytes = Buffer.alloc(0);
  #lastNumber = 0;

  /** From 1. It is 0 for an empty id, and for one that finds no room. */
  numberOf(text: string): number {
    const known = this.#numbers.get(text);
    if (known !== undefined) return known;
    if (text === "" || text.length > MAX_USER_ID_CHARS || this.#texts.length === MAX_USER_IDS) return 0;
    this.#numbers.set(text, this.#texts.push(text));
    return this.#texts.length;
  }

  /** `numberOf`, which makes no string while the id stays the same. */
  numberAt(bytes: Buffer, start: number, end: number): number {
    const last = this.#lastBytes;
    if (end - start === last.length && sameBytes(bytes, start, last, 0, last.length)) return this.#lastNumber;
    this.#lastBytes = Buffer.from(bytes.subarray(start, end));
    return (this.#lastNumber = this.numberOf(bytes.toString("utf8", start, end)));
  }

  textOf(number: number): string | undefined {
    return number === 0 ? undefined : this.#texts[number - 1];
  }
}
