import { isNumberText, normalise } from "../../../../shared/message-types/numbers.ts";

const LEAST_DIGITS = 4;
/** So many digits seldom lie in a longer run by chance, and an account number lies in its IBAN. */
const LEAST_INNER_DIGITS = 8;

const WITH_EXPONENT = /\d+(?:\.\d+)?e[-+]?\d+/gi;
const DECIMAL = /\d+(?:\.\d+)?/g;
const LONG_RUN = new RegExp(`\\d{${LEAST_INNER_DIGITS + 1},}`, "g");

/** The same for every spelling of a number, whatever its sign. Other text is its own. */
export function valueKey(text: string): string {
  if (!isNumberText(text)) return text;
  const { digits, exponent } = normalise(text);
  return `.${digits || 0}e${exponent}`;
}

/** Numbers to find by their value, since another field may pad one, or give it a fraction or a prefix. */
export class SoughtNumbers {
  readonly #keys = new Set<string>();
  /** The lengths of the long whole numbers, the longest first. */
  #innerLengths: number[] = [];

  add(value: string): void {
    if (!isNumberText(value)) return;
    const { digits, exponent } = normalise(value);
    if (Math.max(digits.length, exponent) < LEAST_DIGITS) return;
    this.#keys.add(valueKey(value));
    const isLongAndWhole = digits.length <= exponent && exponent >= LEAST_INNER_DIGITS && exponent <= value.length;
    if (!isLongAndWhole || this.#innerLengths.includes(exponent)) return;
    this.#innerLengths = [...this.#innerLengths, exponent].sort((a, b) => b - a);
  }

  replaceIn(text: string, replacement: string): string {
    if (this.#keys.size === 0) return text;
    const whole = (number: string): string => (this.#keys.has(valueKey(number)) ? replacement : number);
    return text
      .replace(WITH_EXPONENT, whole)
      .replace(DECIMAL, whole)
      .replace(LONG_RUN, (run) => this.#replaceInRun(run, replacement));
  }

  #replaceInRun(run: string, replacement: string): string {
    let replaced = "";
    for (let start = 0; start < run.length;) {
      const isAt = (length: number): boolean =>
        start + length <= run.length &&
        run[start] !== "0" &&
        this.#keys.has(valueKey(run.slice(start, start + length)));
      const length = this.#innerLengths.find(isAt);
      replaced += length ? replacement : run[start];
      start += length ?? 1;
    }
    return replaced;
  }
}
