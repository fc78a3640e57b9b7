import { escapeForPattern } from "../../base/escape-for-pattern.ts";
import { maskValue } from "../config/secrets.ts";
import { SoughtNumbers, valueKey } from "./sought-numbers.ts";
import { SoughtValues } from "./sought-values.ts";

export const MASKED_TEXT = "***";
/** They are held in memory, and a trace can have any number of them. */
export const MAX_SOUGHT_VALUES = 250_000;
const MAX_SOUGHT_CHARS = 32_000_000;

const QUOTED = String.raw`'[^'\n]*'|\\"(?:[^"\\\n])*\\"|"(?:[^"\\\n]|\\.)*"`;
const WORD = String.raw`[^\s\x01|,;"'\\(){}\[\]<>]+`;
const NUMBER = String.raw`[-+]?\.?\d(?:[.\d]*\d)?(?:e[-+]?\d+)?`;
/** Between FIX fields: SOH, and the ways in which logs and excerpts write it. */
const SEPARATOR = String.raw`\x01|\u00b7|\||\\x01|\\u0001`;
const OPERATOR = String.raw`\s*(?:==?|!=|<>|[<>]=?|(?:NOT\s+)?(?:LIKE|IN|BETWEEN)\b|BEGINS\s+WITH|ENDS\s+WITH)\s*`;

const LITERAL = new RegExp(`${QUOTED}|${NUMBER}`, "gi");
/** A filter's list or range, or an array of plain values. */
const SEVERAL = new RegExp(String.raw`^\(.*|^\[[^\]{]*|^(?:${NUMBER}|${QUOTED})\s+AND\s.*`, "i");

/** What a pattern found, as single values without their quotes. */
function valuesIn(found: string): string[] {
  const values = SEVERAL.exec(found)?.[0].match(LITERAL) ?? found.split(" \u2192 ");
  return values.map((value) => value.replace(/^\\*["']|\\*["']$/g, ""));
}

/** A pattern for what leads up to a value, the value, and what must follow it. */
function valuePattern(lead: string, value: string, after: string = ""): RegExp {
  return new RegExp(`(?<lead>${lead})(?<value>${value})(?=${after})`, "gim");
}

/** The ways in which text gives a field of this name its value. */
function patternsFor(name: string): RegExp[] {
  const { raw } = String;
  const field = escapeForPattern(name);
  const bare = raw`(?<![\w/.-])${field}`;
  const element = raw`(?:[\w.-]+:)?${field}`;
  // Inside a JSON string, a value's own quotes have as many backslashes as those of its name.
  const jsonString = raw`"(?:[^"\\\n]|\\.)*"?|\k<escape>".*?(?:(?<!\\)\k<escape>"|$)`;
  const list = raw`\((?:${QUOTED}|[^)\n])*\)?`;
  const range = raw`(?:${NUMBER}|${QUOTED})\s+AND\s+(?:${NUMBER}|${QUOTED})`;
  return [
    // What nests is masked to the end of its line, since brackets can hide in strings.
    valuePattern(raw`(?<escape>\\*)"${field}\k<escape>"\s*:\s*`, raw`[[{].*|${jsonString}|${WORD}`),
    valuePattern(raw`<${element}(?:\s[^<>]*)?>`, "[^]*?", `</${element}>|(?![^])`),
    // FIX and NVFIX, whose values may hold spaces, and then a setting or an XML attribute.
    valuePattern(raw`(?:${bare}|(?<=${SEPARATOR})${field})=`, `.*?(?=${SEPARATOR})|${QUOTED}|${WORD}`),
    // A filter, with the field on either side.
    valuePattern(raw`/@?${field}\]?\)*${OPERATOR}`, `${list}|${range}|${QUOTED}|${NUMBER}`),
    valuePattern("", raw`'[^'\n]*'|${NUMBER}`, raw`${OPERATOR}(?:\w+\()*[\w/[]*/@?${field}\b`),
    // A change, as a repair or a history words it. The field may be any step of a path, and a FIX tag may repeat.
    valuePattern(
      raw`(?<![\w.-])${field}(?:[/[][^\s:]*)?:? `,
      raw`(?:"[^"\n]*"|(?:(?!; ).)*?) \u2192 (?:"[^"\n]*"|.*?)`,
      ", |; |$",
    ),
    valuePattern(raw`(?<![\w.-])${field}(?:[/[][^\s:]*)? added: `, ".*?", ", |; |$"),
  ];
}

/**
 * Masks fields in text that is not a whole body: a filter, a log entry, a note, a message inside a string. It finds
 * a field by its name, and a value that it has been shown wherever that stands as a word or as a number.
 */
export class TextMask {
  /** It was shown more values than it can hold. */
  isOverfull = false;
  readonly #names: readonly string[];
  readonly #patterns: readonly RegExp[];
  readonly #anyName: RegExp;
  readonly #values = new Set<string>();
  readonly #sought = new SoughtValues();
  /** Values of several words, of which a pattern may take only the first. */
  readonly #phrases = new SoughtValues();
  readonly #numbers = new SoughtNumbers();
  readonly #keys = new Set<string>();
  #chars = 0;

  constructor(
    names: readonly string[],
    /** Masked even inside a word. With these, even none, so is whatever looks like a secret, such as a URL's password. */
    private readonly secrets?: readonly string[],
  ) {
    this.#names = names;
    this.#patterns = names.flatMap(patternsFor);
    this.#anyName = new RegExp(names.map(escapeForPattern).join("|"), "i");
  }

  /** From now on this value is masked wherever it turns up. */
  learn(value: string): void {
    if (this.#values.has(value) || /^\**$/.test(value)) return;
    if (this.#values.size >= MAX_SOUGHT_VALUES || this.#chars + value.length > MAX_SOUGHT_CHARS) {
      this.isOverfull = true;
      return;
    }
    // A slice of a body would keep the whole body in memory.
    const own = Buffer.from(value, "utf16le").toString("utf16le");
    this.#chars += own.length;
    this.#values.add(own);
    this.#keys.add(valueKey(own));
    this.#sought.add(own);
    this.#numbers.add(own);
    if (/[\s,;]/.test(own)) this.#phrases.add(own);
  }

  /** Learns the values that this text gives to the fields. */
  learnFrom(text: string): void {
    for (const pattern of this.#patternsFor(text)) {
      for (const { groups } of text.matchAll(pattern)) for (const value of valuesIn(groups!.value)) this.learn(value);
    }
  }

  /** Learns first, so that a value which this text gives away is masked in all the rest. */
  learnAndApply(text: string): string {
    this.learnFrom(text);
    return this.apply(text);
  }

  isKnown(value: string): boolean {
    return this.#keys.has(valueKey(value));
  }

  /** Whether a heading such as `sum(px)` names one of the fields. */
  isNamedIn(heading: string): boolean {
    return this.#names.some((name) =>
      new RegExp(`(?<![\\w.-])${escapeForPattern(name)}(?![\\w.-])`, "i").test(heading),
    );
  }

  apply(text: string): string {
    let masked = text;
    for (const secret of this.secrets ?? []) masked = masked.replaceAll(secret, MASKED_TEXT);
    const patterns = this.#patternsFor(masked);
    if (patterns.length > 0) masked = this.#phrases.replaceIn(masked, MASKED_TEXT);
    for (const pattern of patterns) masked = masked.replace(pattern, (...match) => keepingQuotes(match.at(-1)));
    if (this.secrets) masked = maskValue(masked);
    return this.withoutValues(masked);
  }

  /** Masks only the values that were learnt. */
  withoutValues(text: string): string {
    return this.#numbers.replaceIn(this.#sought.replaceIn(text, MASKED_TEXT), MASKED_TEXT);
  }

  /** Most texts name no field, and one look at them is enough. */
  #patternsFor(text: string): readonly RegExp[] {
    return this.#anyName.test(text) ? this.#patterns : [];
  }

  /** Whether bytes that cannot be decoded hold anything to mask. They have no words, so a value counts anywhere. */
  isTelling(bytes: Buffer): boolean {
    const text = bytes.toString();
    return this.apply(text) !== text || this.#sought.isAnywhereIn(text);
  }
}

function keepingQuotes({ lead, value }: Record<string, string>): string {
  const [quote = ""] = /^(?:\\*"|')/.exec(value) ?? [];
  return value === "" ? lead : lead + quote + MASKED_TEXT + quote;
}
