import type { TextSpan } from "./syntax.ts";

export type TokenType = "field" | "number" | "string" | "keyword" | "name" | "symbol" | "invalid";

export interface Token extends TextSpan {
  readonly type: TokenType;
  /** As typed, but keywords are in upper case. */
  readonly text: string;
}

export const KEYWORDS = new Set(
  "AND OR NOT IS NULL NAN BETWEEN IN BEGINS ENDS WITH LIKE MOD TRUE FALSE AS OF ASC DESC".split(" "),
);

const PATH = String.raw`(?:/[\w@.:\-\u00aa-\u1fff\u3001-\ufefe]+)+`;
const SUBSCRIPT = String.raw`(?:\[\d+\])?`;
const FIELD = new RegExp(String.raw`(?:\[[^\]]{1,1000}\]\.){0,2}(?:${PATH}|\[/[^\]]*?${SUBSCRIPT}\])${SUBSCRIPT}`, "y");
const NUMBER = /(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?/y;
const STRING = /[rR]'[^']*'|[rR]"[^"]*"|'[^'\\]*(?:\\.[^'\\]*)*'|"[^"\\]*(?:\\.[^"\\]*)*"/sy;
const UNCLOSED = /[rR]?['"].*|\[\/.*/sy;
const WORD = /[A-Za-z_]\w*/y;
const SYMBOL = /[=!<>]=|<>|[-+*/%(),=<>]/y;
const OTHER = /&&|\|\||./suy;
const SPACE = /[ \t\r\n]*/y;

const RULES: readonly [TokenType, RegExp][] = [
  ["field", FIELD],
  ["number", NUMBER],
  ["string", STRING],
  ["invalid", UNCLOSED],
  ["name", WORD],
  ["symbol", SYMBOL],
  ["invalid", OTHER],
];

/** Never fails: what it cannot read becomes an `invalid` token, so half-typed text can still be coloured. */
export function tokenize(text: string): Token[] {
  const tokens: Token[] = [];
  const endOf = (pattern: RegExp, from: number): number => {
    pattern.lastIndex = from;
    return pattern.test(text) ? pattern.lastIndex : from;
  };
  for (let from = endOf(SPACE, 0); from < text.length; from = endOf(SPACE, tokens.at(-1)!.to)) {
    // After a value, a slash divides: `7/2`.
    const divides = text[from] === "/" && endsValue(tokens.at(-1));
    const [type, pattern] = RULES.find(([kind, rule]) => !(divides && kind === "field") && endOf(rule, from) > from)!;
    const to = endOf(pattern, from);
    const typed = text.slice(from, to);
    const isKeyword = type === "name" && KEYWORDS.has(typed.toUpperCase());
    tokens.push(isKeyword ? { type: "keyword", text: typed.toUpperCase(), from, to } : { type, text: typed, from, to });
  }
  return tokens;
}

/** Whether an operator, rather than a value, comes next. */
export function endsValue(token: Token | undefined): boolean {
  if (!token) return false;
  if (token.type === "keyword") return ["NULL", "NAN", "TRUE", "FALSE"].includes(token.text);
  return token.type === "field" || token.type === "number" || token.type === "string" || token.text === ")";
}
