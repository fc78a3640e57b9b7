import type { DecimalMark } from "../../../../../shared/contract/csv-choices.ts";

const NOTATIONS: Record<DecimalMark, RegExp> = {
  point: /^(-?)(0|[1-9]\d*|[1-9]\d{0,2}([, '\u2019\xa0\u202f])\d{3}(?:\3\d{3})*)(?:\.(\d+))?([eE][+-]?\d+)?$/,
  comma: /^(-?)(0|[1-9]\d*|[1-9]\d{0,2}([. '\u2019\xa0\u202f])\d{3}(?:\3\d{3})*)(?:,(\d+))?([eE][+-]?\d+)?$/,
};

const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
const NINE = 0x39;

/** The number as JSON writes it, with every digit kept. `007` and `+1` are none, since they are more often codes. */
export function numberIn(text: string, mark: DecimalMark): string | undefined {
  const match = NOTATIONS[mark].exec(text);
  if (!match) return undefined;
  const [, sign, whole, group, fraction, exponent = ""] = match;
  return sign + (group ? whole.replaceAll(group, "") : whole) + (fraction ? `.${fraction}` : "") + exponent;
}

/** For a column that is said to hold numbers: takes spaces, `+007`, `.5`, and the minus of `−7`, `(7)` or `7-`. */
export function tidyNumber(text: string): string {
  return text
    .trim()
    .replace(/^\u2212(.*)$|^\((.*)\)$|^(.*)-$/, "-$1$2$3")
    .replace(/^\+(?!-)/, "")
    .replace(/^(-?)0+(?=\d)/, "$1")
    .replace(/^-?(?=[.,]\d)/, (sign) => `${sign}0`);
}

/** Tells the commonest numbers, such as `-12` and `1.5`, without making a string: the count of decimals, or else -1. */
export function decimalsOf(bytes: Buffer, start: number, end: number): number {
  const first = bytes[start] === MINUS ? start + 1 : start;
  let point = end;
  for (let at = first; at < end; at++) {
    const byte = bytes[at];
    if (byte === POINT && point === end) point = at;
    else if (byte < ZERO || byte > NINE) return -1;
  }
  if (point <= first || point === end - 1 || (bytes[first] === ZERO && point > first + 1)) return -1;
  return point === end ? 0 : end - point - 1;
}

export function mayStartNumber(byte: number): boolean {
  return byte === MINUS || (byte >= ZERO && byte <= NINE);
}
