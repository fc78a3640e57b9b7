/** A shorter value, such as `1` or `EUR`, turns up by chance too often to be sought outside its field. */
export const LEAST_SOUGHT_CHARS = 4;

const ZERO_OR_ONE = /^[01]\.0+$/;
const WORD_END = /(?!\w|\.\d)/y;

/** Values to find where they stand as words. One pattern of them all would have to be compiled anew for each. */
export class SoughtValues {
  readonly #spellings = new Set<string>();
  /** By a spelling's first characters. The longest first, or one that begins another would leave the rest of that. */
  readonly #lengths = new Map<string, number[]>();
  readonly #wordStart = /(?<!\w|\d\.)|(?<=\\[nt])/g;

  add(value: string): void {
    if (value.length < LEAST_SOUGHT_CHARS || ZERO_OR_ONE.test(value)) return;
    for (const spelling of [value, JSON.stringify(value).slice(1, -1)]) {
      this.#spellings.add(spelling);
      const head = spelling.slice(0, LEAST_SOUGHT_CHARS);
      const lengths = this.#lengths.get(head) ?? [];
      if (!lengths.includes(spelling.length))
        this.#lengths.set(
          head,
          [...lengths, spelling.length].sort((a, b) => b - a),
        );
    }
  }

  replaceIn(text: string, replacement: string): string {
    if (this.#spellings.size === 0) return text;
    let replaced = "";
    let copied = 0;
    for (const { index } of text.matchAll(this.#wordStart)) {
      const length = index < copied ? undefined : this.#lengthAt(text, index);
      if (length === undefined) continue;
      replaced += text.slice(copied, index) + replacement;
      copied = index + length;
    }
    return replaced + text.slice(copied);
  }

  /** Even inside a word. */
  isAnywhereIn(text: string): boolean {
    for (let start = 0; start < text.length; start++) {
      const lengths = this.#lengths.get(text.slice(start, start + LEAST_SOUGHT_CHARS));
      if (lengths?.some((length) => this.#spellings.has(text.slice(start, start + length)))) return true;
    }
    return false;
  }

  #lengthAt(text: string, start: number): number | undefined {
    return this.#lengths.get(text.slice(start, start + LEAST_SOUGHT_CHARS))?.find((length) => {
      WORD_END.lastIndex = start + length;
      return WORD_END.test(text) && this.#spellings.has(text.slice(start, start + length));
    });
  }
}
