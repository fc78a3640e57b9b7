import { byteChar } from "./values.ts";

/** Which of the 256 bytes a piece of a pattern accepts. */
export type ByteSet = readonly boolean[];

export function setOf(accepts: (byte: number) => boolean): ByteSet {
  return Array.from({ length: 256 }, (_, byte) => accepts(byte));
}

function matching(pattern: RegExp): ByteSet {
  return setOf((byte) => byte < 0x80 && pattern.test(String.fromCharCode(byte)));
}

export function invert(set: ByteSet): ByteSet {
  return set.map((accepted) => !accepted);
}

export function withBothCases(set: ByteSet): ByteSet {
  return setOf((byte) => set[byte] || (POSIX_CLASSES.get("alpha")![byte] && set[byte ^ 0x20]));
}

export const POSIX_CLASSES: ReadonlyMap<string, ByteSet> = new Map(
  Object.entries({
    alpha: /[A-Za-z]/,
    digit: /\d/,
    alnum: /[A-Za-z\d]/,
    upper: /[A-Z]/,
    lower: /[a-z]/,
    space: /\s/,
    blank: /[ \t]/,
    punct: /[!-/:-@[-`{-~]/,
    print: /[ -~]/,
    graph: /[!-~]/,
    cntrl: /[^ -~]/,
    xdigit: /[\dA-Fa-f]/,
    word: /\w/,
    ascii: /[^]/,
  }).map(([name, pattern]) => [name, matching(pattern)]),
);

/** By the letter after the backslash; its upper case is the inverse. */
export const ESCAPE_CLASSES: ReadonlyMap<string, ByteSet> = new Map([
  ["d", POSIX_CLASSES.get("digit")!],
  ["s", POSIX_CLASSES.get("space")!],
  ["w", POSIX_CLASSES.get("word")!],
  ["h", setOf((byte) => byte === 0x09 || byte === 0x20 || byte === 0xa0)],
  ["v", setOf((byte) => (byte >= 0x0a && byte <= 0x0d) || byte === 0x85)],
]);

export function byteSource(byte: number): string {
  const char = byteChar(byte);
  return /\w/.test(char) ? char : `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

/** The set as a JavaScript character class. */
export function setSource(set: ByteSet): string {
  let ranges = "";
  for (let first = set.indexOf(true); first >= 0;) {
    let last = first;
    while (set[last + 1]) last++;
    ranges += last === first ? byteSource(first) : `${byteSource(first)}-${byteSource(last)}`;
    first = set.indexOf(true, last + 1);
  }
  return `[${ranges}]`;
}
