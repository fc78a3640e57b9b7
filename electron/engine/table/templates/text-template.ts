import { NONE } from "../arrays.ts";
import { finishValue, Template, type ValueRange, type ViewedBytes } from "./template.ts";

/** With fewer there is little to save, and the delimiter may well be the wrong one. */
const MIN_VALUES = 4;
const SPACE = 0x20;
const EQUALS = 0x3d;

/** Printable ASCII that means nothing but itself, in text and in an attribute. */
const IS_IN_XML_VALUE = new Uint8Array(256).fill(1, SPACE, 0x7f);
for (const char of `<>&"'`) IS_IN_XML_VALUE[char.charCodeAt(0)] = 0;
const XML_TAG_OR_TEXT = /<(?:[^>"']|"[^"]*"|'[^']*')*>|[^<]+/g;
const XML_ATTRIBUTE_VALUE = /"[^"]*"|'[^']*'/g;

/** How the values of a type that has no quotes to drop are told from what is around them. */
export interface TextSyntax {
  readonly name: string;
  /** By byte, 1 if a value may have it. Any run of those must leave the body's shape as it is. */
  readonly isInValue: Uint8Array;
  /** False where a value that is empty or blank would change the shape. */
  readonly allowsBlanks: boolean;
  /** `sample` is of a shape that its scanner knows, and the decoder has accepted it. */
  valuesOf(sample: Buffer): ValueRange[];
}

export function pairSyntax(format: "fix" | "nvfix", delimiter: number): TextSyntax {
  return {
    name: `${format}:${delimiter}`,
    isInValue: new Uint8Array(256).map((_, byte) => Number(byte !== delimiter)),
    allowsBlanks: true,
    valuesOf(sample) {
      const values: ValueRange[] = [];
      for (let start = 0; start < sample.length;) {
        const next = sample.indexOf(delimiter, start);
        const end = next < 0 ? sample.length : next;
        const equals = sample.subarray(start, end).indexOf(EQUALS);
        if (equals >= 0) values.push([start + equals + 1, end]);
        start = end + 1;
      }
      return values;
    },
  };
}

export const XML_SYNTAX: TextSyntax = {
  name: "xml",
  isInValue: IS_IN_XML_VALUE,
  allowsBlanks: false,
  valuesOf: (sample) =>
    Array.from(sample.toString("latin1").matchAll(XML_TAG_OR_TEXT)).flatMap(({ 0: part, index }): ValueRange[] => {
      if (part.startsWith("<?")) return [];
      if (!part.startsWith("<")) return /[^ \t\r\n]/.test(part) ? [[index, index + part.length]] : [];
      return Array.from(part.matchAll(XML_ATTRIBUTE_VALUE))
        .filter(([quoted]) => quoted.length > 2)
        .map(({ 0: quoted, index: at }) => [index + at + 1, index + at + quoted.length - 1]);
    }),
};

/** For FIX, NVFIX and XML. */
export class TextTemplate extends Template {
  private constructor(
    private readonly rules: TextSyntax,
    shape: number,
    sample: Buffer,
    values: readonly ValueRange[],
  ) {
    super(rules.name, shape, sample, values);
  }

  /** Undefined if the sample would not fit its own template. */
  static of(rules: TextSyntax, sample: Buffer, shape: number): TextTemplate | undefined {
    const values = rules.valuesOf(sample);
    const fits = ([start, end]: ValueRange): boolean =>
      sample.subarray(start, end).every((byte) => rules.isInValue[byte] === 1) &&
      (rules.allowsBlanks || sample[start] !== SPACE);
    if (values.length < MIN_VALUES || sample.includes(0) || !values.every(fits)) return undefined;
    return new TextTemplate(rules, shape, sample, values);
  }

  pack({ bytes, view }: ViewedBytes, start: number, end: number, { bytes: to }: ViewedBytes): number {
    const { valueCount } = this;
    const { isInValue, allowsBlanks } = this.rules;
    let at = start;
    let out = 0;
    for (let value = 0; ; value++) {
      at = this.pieceEnd(value, view, at, end);
      if (value === valueCount) return at === end ? out : NONE;
      if (at < 0) return NONE;
      const head = out++;
      for (let byte = bytes[at]; at < end && isInValue[byte] === 1; byte = bytes[++at]) to[out++] = byte;
      if (!allowsBlanks && (out === head + 1 || to[head + 1] === SPACE)) return NONE;
      out = finishValue(to, head, out, 0);
    }
  }
}
