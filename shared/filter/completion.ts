import type { Syntax } from "./advice.ts";
import { FUNCTIONS } from "./functions.ts";
import { endsValue, tokenize } from "./tokens.ts";

export interface Suggestion {
  readonly kind: "field" | "function" | "keyword";
  readonly text: string;
  /** A function's arguments. */
  readonly detail?: string;
  readonly summary?: string;
}

const AFTER_A_VALUE: Readonly<Record<Syntax, readonly string[]>> = {
  filter: [
    "AND",
    "OR",
    "IN",
    "NOT IN",
    "LIKE",
    "NOT LIKE",
    "BETWEEN",
    "IS NULL",
    "IS NOT NULL",
    "IS NAN",
    "BEGINS WITH",
    "ENDS WITH",
    "MOD",
  ],
  "order-by": ["ASC", "DESC", "TEXT"],
  projection: ["AS"],
  grouping: [],
  select: [],
};
const AFTER_A_KEYWORD: Readonly<Record<string, readonly string[]>> = {
  IS: ["NULL", "NOT NULL", "NAN"],
  "IS NOT": ["NULL", "NAN"],
  BEGINS: ["WITH"],
  ENDS: ["WITH"],
};

/** What could replace the word that ends at the caret, which begins at `from`. `before` is the text up to the caret. */
export function suggest(
  before: string,
  identifiers: readonly string[],
  syntax: Syntax = "filter",
): { from: number; suggestions: Suggestion[] } {
  const tokens = tokenize(before);
  const last = tokens.at(-1);
  const touches = last?.to === before.length;
  if (touches && (last.type === "number" || /^r?['"]/i.test(last.text)))
    return { from: before.length, suggestions: [] };
  let from = before.length;
  if (touches && /^(?:\w|\[?\/)/.test(last.text)) {
    from = tokens.pop()!.from;
    // The slash that starts a further step is still part of the field.
    if (last.text === "/" && tokens.at(-1)?.type === "field" && tokens.at(-1)?.to === from) from = tokens.pop()!.from;
  }
  const keywords = (words: readonly string[]): Suggestion[] => words.map((text) => ({ kind: "keyword", text }));
  const [earlier, previous] = [tokens.at(-2), tokens.at(-1)];
  const follows = [`${earlier?.text} ${previous?.text}`, `${previous?.text}`].find((text) =>
    Object.hasOwn(AFTER_A_KEYWORD, text),
  );
  if (follows) return { from, suggestions: keywords(AFTER_A_KEYWORD[follows]) };
  if (endsValue(previous)) return { from, suggestions: keywords(AFTER_A_VALUE[syntax]) };
  if (previous?.text === "NOT" && endsValue(earlier)) {
    return { from, suggestions: keywords(["IN", "LIKE", "BETWEEN", "BEGINS WITH", "ENDS WITH"]) };
  }

  const suggestions = [...new Set(identifiers)].map((text): Suggestion => ({ kind: "field", text }));
  if (syntax !== "filter" && syntax !== "projection") return { from, suggestions };
  for (const [text, { signature, summary, aggregate }] of FUNCTIONS) {
    if (!aggregate || syntax === "projection")
      suggestions.push({ kind: "function", text, detail: signature.slice(text.length), summary });
  }
  return { from, suggestions: [...suggestions, ...keywords(["NOT"])] };
}
