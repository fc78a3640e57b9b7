import { encodeUtf8, toLatin1 } from "../base/bytes.ts";
import { AmmeterError } from "../base/errors.ts";
import { ESCAPE_CLASSES, POSIX_CLASSES, byteSource, invert, setOf, setSource, withBothCases } from "./byte-set.ts";
import type { ByteSet } from "./byte-set.ts";
import { toByteString } from "./values.ts";

const START = "(?<![^])";
const END = "(?![^])";
const END_OR_LAST_NEWLINE = `(?=\\n?${END})`;
const MAX_GROUP_DEPTH = 250;
const MAX_REPEAT = 65_535;

const ASSERTIONS: Readonly<Record<string, string>> = {
  A: START,
  G: START,
  z: END,
  Z: END_OR_LAST_NEWLINE,
  b: "\\b",
  B: "\\B",
};
const CONTROL_BYTES: Readonly<Record<string, number>> = { a: 7, b: 8, t: 9, n: 10, f: 12, r: 13, e: 27 };

/** `bad-pattern`: not valid PCRE. `unsupported-pattern`: valid, but JavaScript has nothing that means the same. */
export class PatternError extends AmmeterError {
  constructor(message: string, code: "bad-pattern" | "unsupported-pattern" = "bad-pattern") {
    super(code, message);
  }
}

/** A PCRE pattern as a RegExp with the same meaning, to be run on byte strings (`toByteString`). */
export function translatePcre(pattern: string | Uint8Array, extraFlags = ""): RegExp {
  const bytes = typeof pattern === "string" ? encodeUtf8(pattern) : pattern;
  return new Translator(toLatin1(bytes)).translate(extraFlags);
}

/** A test of ordinary text, such as a topic's name, against a PCRE pattern. */
export function pcreMatcher(pattern: string): (text: string) => boolean {
  const expression = translatePcre(pattern);
  return (text) => expression.test(toByteString(text));
}

function unsupported(feature: string): PatternError {
  return new PatternError(`Ammeter cannot run ${feature} in a pattern`, "unsupported-pattern");
}

/** Modifiers are applied while translating, since JavaScript cannot switch them part-way. Groups all get names. */
class Translator {
  #at = 0;
  #modifiers = "";
  #groups = 0;
  #atomics = 0;
  #quoting = false;
  #someCaseMatters = false;
  #caselessReference = false;
  readonly #names = new Map<string, number>();

  constructor(private readonly pattern: string) {}

  translate(extraFlags: string): RegExp {
    const source = this.#alternatives(0).replace(/\\k<([^>]*)>/g, (reference, name: string) => {
      if (name.startsWith("$")) return reference;
      const group = /^\d+$/.test(name) ? Number(name) : this.#names.get(name);
      if (!group || group > this.#groups) throw new PatternError(`The pattern refers to a missing group, ${name}`);
      return `\\k<g${group}>`;
    });
    if (this.#at < this.pattern.length) throw new PatternError('The pattern has a ")" that closes nothing');
    if (this.#caselessReference && this.#someCaseMatters) throw unsupported("a back-reference under a partial (?i)");
    try {
      return new RegExp(source, extraFlags + (this.#caselessReference ? "i" : ""));
    } catch {
      throw unsupported("this much");
    }
  }

  #on(modifier: string): boolean {
    return this.#modifiers.includes(modifier);
  }

  /** `expression` must be sticky. */
  #take(expression: RegExp): RegExpExecArray | null {
    expression.lastIndex = this.#at;
    const match = expression.exec(this.pattern);
    if (match) this.#at = expression.lastIndex;
    return match;
  }

  /** Steps over what matches nothing: comments, `\Q`, `\E`, and white space under `(?x)`. */
  #skipIgnored(): void {
    for (;;) {
      if (this.#take(/\\E/y)) this.#quoting = false;
      else if (this.#quoting) return;
      else if (this.#take(/\\Q/y)) this.#quoting = true;
      else if (!this.#take(/\(\?#[^)]*\)/y) && !(this.#on("x") && this.#take(/[ \t-\r]+|#[^\n]*/y))) return;
    }
  }

  #alternatives(depth: number): string {
    if (depth > MAX_GROUP_DEPTH) throw new PatternError("The pattern nests too deeply");
    let source = "";
    for (this.#skipIgnored(); this.#at < this.pattern.length; this.#skipIgnored()) {
      if (this.#quoting) {
        source += this.#repeated(this.#literal(this.pattern.charCodeAt(this.#at++)));
        continue;
      }
      if (this.pattern[this.#at] === ")") break;
      const modifiers = this.#take(/\(\?([imsxUJX]*)(?:-([imsxUJX]*))?\)/y);
      if (modifiers) this.#setModifiers(modifiers);
      else source += this.#take(/\|/y) ? "|" : (this.#assertion() ?? this.#repeated(this.#atom(depth)));
    }
    return source;
  }

  #setModifiers([, on, off = ""]: RegExpExecArray): void {
    this.#modifiers = [...new Set(this.#modifiers + on)].filter((modifier) => !off.includes(modifier)).join("");
  }

  #assertion(): string | undefined {
    if (this.#take(/\^/y)) return this.#on("m") ? `(?:${START}|(?<=\\n)(?=[^]))` : "^";
    if (this.#take(/\$/y)) return this.#on("m") ? `(?=\\n|${END})` : END_OR_LAST_NEWLINE;
    const escape = this.#take(/\\([AGzZbB])/y);
    return escape ? ASSERTIONS[escape[1]] : undefined;
  }

  #repeated(atom: string): string {
    this.#skipIgnored();
    const match = this.#quoting ? null : this.#take(/([*+?]|\{(\d+)(?:,(\d*))?\})([?+]?)/y);
    if (!match) return atom;
    const [, count, least, most, mode] = match;
    if (most && Number(most) < Number(least)) throw new PatternError(`The numbers in ${count} are out of order`);
    if (Number(most || least) > MAX_REPEAT) throw new PatternError(`The number in ${count} is too large`);
    if (mode === "+") return this.#atomic(atom + count);
    return atom + count + ((mode === "?") !== this.#on("U") ? "?" : "");
  }

  /** A lookahead is never backtracked into, which makes it an atomic group. */
  #atomic(source: string): string {
    const name = `$${++this.#atomics}`;
    return `(?:(?=(?<${name}>${source}))\\k<${name}>)`;
  }

  #atom(depth: number): string {
    const repeat = this.#take(/[*+?]|\{\d+(?:,\d*)?\}/y);
    if (repeat) throw new PatternError(`The pattern has nothing for ${repeat[0]} to repeat`);
    if (this.#take(/\./y)) return this.#on("s") ? "[^]" : "[^\\n]";
    if (this.#take(/\\N/y)) return "[^\\n]";
    if (this.#take(/\\C/y)) return "[^]";
    if (this.#take(/\\R/y)) return this.#atomic(`\\r\\n|${setSource(ESCAPE_CLASSES.get("v")!)}`);
    if (this.#take(/\[:\^?[a-z]+:\]/y))
      throw new PatternError("A POSIX class needs two pairs of brackets: [[:digit:]]");
    if (this.#take(/\[/y)) return this.#characterClass();
    const reference = this.#reference();
    if (reference) return reference;
    if (this.#take(/\(/y)) return this.#group(depth + 1);
    const member = this.#member();
    return typeof member === "number" ? this.#literal(member) : setSource(member);
  }

  #reference(): string | undefined {
    const start = this.#at;
    const match = this.#take(/\\([1-9]\d*)|\\g(-?\d+)|\\[gk]\{(-?\w+)\}|\\k[<'](\w+)[>']|\(\?P=(\w+)\)/y);
    if (!match) return undefined;
    // `\101` is an octal byte unless there are that many groups.
    if (Number(match[1]) > Math.max(9, this.#groups)) {
      this.#at = start;
      return undefined;
    }
    const name = match.slice(1).find(Boolean)!;
    this.#caselessReference ||= this.#on("i");
    this.#someCaseMatters ||= !this.#on("i");
    return `\\k<${name.startsWith("-") ? this.#groups + 1 + Number(name) : name}>`;
  }

  #group(depth: number): string {
    if (this.#take(/\?(?:R|[+-]?\d|&|P>)/y)) throw unsupported("recursion");
    if (this.#take(/\?\(/y)) throw unsupported("a conditional");
    if (this.#take(/\?[|C]|\*[A-Z]/y)) throw unsupported("branch resets, callouts or verbs");
    const outer = this.#modifiers;
    let wrap: (inner: string) => string;
    let match: RegExpExecArray | null;
    if ((match = this.#take(/\?<?[=!]/y))) {
      const [opening] = match;
      wrap = (inner) => `(?:(${opening}${inner}))`;
    } else if (this.#take(/\?>/y)) wrap = (inner) => this.#atomic(inner);
    else if ((match = this.#take(/\?([imsxUJX]*)(?:-([imsxUJX]*))?:/y))) {
      this.#setModifiers(match);
      wrap = (inner) => `(?:${inner})`;
    } else {
      const group = ++this.#groups;
      const name = this.#take(/\?(?:P?<|')([A-Za-z_]\w*)[>']/y)?.[1];
      if (name) this.#names.set(name, group);
      else if (this.#take(/\?/y)) throw new PatternError('The pattern has a "(?" that PCRE does not know');
      wrap = (inner) => `(?<g${group}>${inner})`;
    }
    const inner = this.#alternatives(depth);
    if (!this.#take(/\)/y)) throw new PatternError('The pattern has a "(" that is never closed');
    this.#modifiers = outer;
    return wrap(inner);
  }

  #characterClass(): string {
    const negated = this.#take(/\^/y);
    const accepted = [...setOf(() => false)];
    const add = (set: ByteSet): void => set.forEach((has, byte) => (accepted[byte] ||= has));
    // A bracket that comes first is a member.
    for (let first = true; first || !this.#take(/\]/y); first = false) {
      if (this.#at >= this.pattern.length) throw new PatternError('The pattern has a "[" that is never closed');
      const quoted = this.#take(/\\Q(.*?)\\E/sy);
      const low = quoted ? setOf((byte) => quoted[1].includes(String.fromCharCode(byte))) : this.#classMember();
      if (typeof low !== "number") add(low);
      else if (!this.#take(/-(?=[^\]])/y)) accepted[low] = true;
      else {
        const high = this.#classMember();
        if (typeof high !== "number") add(setOf((byte) => high[byte] || byte === low || byte === 0x2d));
        else if (high < low) throw new PatternError("The pattern has a range that is out of order");
        else accepted.fill(true, low, high + 1);
      }
    }
    this.#someCaseMatters ||= !this.#on("i");
    const set = this.#on("i") ? withBothCases(accepted) : accepted;
    return setSource(negated ? invert(set) : set);
  }

  #classMember(): number | ByteSet {
    const posix = this.#take(/\[:(\^?)([a-z]+):\]/y);
    if (!posix) return this.#member();
    const set = POSIX_CLASSES.get(posix[2]);
    if (!set) throw new PatternError(`There is no POSIX class named "${posix[2]}"`);
    return posix[1] ? invert(set) : set;
  }

  /** One byte, plain or escaped, or a class such as `\d`. */
  #member(): number | ByteSet {
    if (!this.#take(/\\/y)) return this.pattern.charCodeAt(this.#at++);
    const numeric = this.#take(/x\{([\da-fA-F]+)\}|x([\da-fA-F]{0,2})|o\{([0-7]+)\}|([0-7]{1,3})/y);
    if (numeric) {
      const octal = numeric[3] ?? numeric[4];
      const byte = octal ? parseInt(octal, 8) : parseInt((numeric[1] ?? numeric[2]) || "0", 16);
      if (byte > 0xff) throw new PatternError(`Patterns work on bytes, so \\${numeric[0]} is too large`);
      return byte;
    }
    const control = this.#take(/c([ -~])/y);
    if (control) return control[1].toUpperCase().charCodeAt(0) ^ 0x40;
    const char = this.pattern[this.#at++];
    if (char === undefined) throw new PatternError("The pattern ends in a backslash");
    if ("pPXKg".includes(char)) throw unsupported(`\\${char}`);
    if ("LlUuck".includes(char)) throw new PatternError(`PCRE does not accept this use of \\${char}`);
    const set = ESCAPE_CLASSES.get(char.toLowerCase());
    if (set) return char === char.toLowerCase() ? set : invert(set);
    return CONTROL_BYTES[char] ?? char.charCodeAt(0);
  }

  #literal(byte: number): string {
    if (!POSIX_CLASSES.get("alpha")![byte]) return byteSource(byte);
    this.#someCaseMatters ||= !this.#on("i");
    return this.#on("i") ? `[${byteSource(byte)}${byteSource(byte ^ 0x20)}]` : byteSource(byte);
  }
}
