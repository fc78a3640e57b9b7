import { FilterError } from "./syntax.ts";
import type { ArithmeticOperator, ComparisonOperator, Expression, FieldExpression } from "./syntax.ts";
import type { PredicateType, TextSpan, StringExpression } from "./syntax.ts";
import { tokenize, type Token } from "./tokens.ts";
import { byteChar, parseNumber, toByteString } from "./values.ts";

const MAX_DEPTH = 250;

const COMPARISONS: Readonly<Record<string, ComparisonOperator>> = {
  "=": "=",
  "==": "=",
  "!=": "!=",
  "<>": "!=",
  "<": "<",
  "<=": "<=",
  ">": ">",
  ">=": ">=",
};
const CONSTANTS = { NULL: null, TRUE: true, FALSE: false };
const ESCAPES: Readonly<Record<string, string>> = { a: "\x07", b: "\b", t: "\t", n: "\n", f: "\f", r: "\r" };
const OTHER_LANGUAGES: Readonly<Record<string, string>> = { "&&": "AND", "||": "OR", "!": "NOT" };

/** Checks the grammar only. `compileFilter` also checks functions and patterns. */
export function parseFilter(text: string): Expression {
  const parser = new Parser(text);
  const expression = parser.expression();
  parser.expectEnd("AND, OR or the end of the filter");
  return expression;
}

/** Recursive descent, loosest binding first. */
export class Parser {
  readonly #tokens: Token[];
  #next = 0;
  #depth = 0;

  constructor(private readonly text: string) {
    this.#tokens = tokenize(text);
  }

  expression(): Expression {
    return this.#chain("or", () => this.#chain("and", () => this.#not()));
  }

  field(): FieldExpression {
    const token = this.#peek();
    if (token?.type !== "field") throw this.unexpected("a field such as /price");
    this.#next++;
    if (/^\]\/[A-Za-z_@]/.test(this.text.slice(token.to - 1, token.to + 2))) {
      throw new FilterError("A subscript goes after the last step, as in /legs/sym[1]", this.#peek()!);
    }
    if (!this.take("OF")) return fieldOf(token);
    const previous = this.expect("CURRENT", "PREVIOUS") === "PREVIOUS";
    return { ...fieldOf(token), previous, ...this.#since(token.from) };
  }

  /** Steps over the next token if it is one of these words or symbols. */
  take(...wanted: string[]): string | undefined {
    const text = this.#peek()?.text.toUpperCase();
    if (text === undefined || !wanted.includes(text)) return undefined;
    this.#next++;
    return text;
  }

  /** As `take`, for a run of tokens that must all be there. */
  takeAll(...wanted: string[]): boolean {
    const found = wanted.every((text, ahead) => this.#peek(ahead)?.text.toUpperCase() === text);
    if (found) this.#next += wanted.length;
    return found;
  }

  expect(...wanted: string[]): string {
    const found = this.take(...wanted);
    if (found === undefined)
      throw this.unexpected(wanted.map((text) => (/\w/.test(text) ? text : `"${text}"`)).join(" or "));
    return found;
  }

  expectEnd(wanted: string): void {
    if (this.#peek()) throw this.unexpected(wanted);
  }

  list<Item>(item: () => Item): Item[] {
    const items = [item()];
    while (this.take(",")) items.push(item());
    return items;
  }

  unexpected(wanted: string): FilterError {
    const token = this.#peek();
    const previous = this.#peek(-1);
    if (!token) {
      const end = previous?.to ?? 0;
      const after = previous ? ` after ${shorten(previous.text)}` : "";
      return new FilterError(`Expected ${wanted}${after}`, { from: end, to: end });
    }
    return new FilterError(
      commonSlip(token, previous) ?? `Expected ${wanted}, but found ${shorten(token.text)}`,
      token,
    );
  }

  #peek(ahead = 0): Token | undefined {
    return this.#tokens[this.#next + ahead];
  }

  #start(): number {
    return this.#peek()?.from ?? this.text.length;
  }

  #since(from: number): TextSpan {
    return { from, to: this.#peek(-1)!.to };
  }

  #deeper(): void {
    if (++this.#depth <= MAX_DEPTH) return;
    throw new FilterError(`The expression nests more than ${MAX_DEPTH} deep`, this.#peek(-1)!, "unsupported-filter");
  }

  #nested<Result>(parse: () => Result): Result {
    this.#deeper();
    const result = parse();
    this.#depth--;
    return result;
  }

  #chain(type: "and" | "or", operand: () => Expression): Expression {
    const from = this.#start();
    const operands = [operand()];
    while (this.take(type.toUpperCase())) operands.push(operand());
    return operands.length === 1 ? operands[0] : { type, operands, ...this.#since(from) };
  }

  #not(): Expression {
    const from = this.#start();
    if (!this.take("NOT")) return this.#predicate();
    return { type: "not", operands: [this.#nested(() => this.#not())], ...this.#since(from) };
  }

  #predicate(): Expression {
    const from = this.#start();
    const left = this.#sum();
    const comparison = this.take(...Object.keys(COMPARISONS));
    if (comparison) {
      return {
        type: "compare",
        operator: COMPARISONS[comparison],
        operands: [left, this.#sum()],
        ...this.#since(from),
      };
    }
    const asksIs = this.take("IS");
    const negated = this.take("NOT") !== undefined;
    const node = (type: PredicateType, rest: Expression[] = []): Expression => {
      return { type, negated, operands: [left, ...rest], ...this.#since(from) };
    };
    if (asksIs) return node(this.expect("NULL", "NAN") === "NULL" ? "is-null" : "is-nan");
    if (this.take("BETWEEN")) {
      const low = this.#sum();
      this.expect("AND");
      return node("between", [low, this.#sum()]);
    }
    if (this.take("IN"))
      return node(
        "in",
        this.#parenthesised(() => this.#member()),
      );
    if (this.take("LIKE")) return node("like", [this.#string("a quoted pattern")]);
    const edge = this.take("BEGINS", "ENDS");
    if (edge) {
      this.expect("WITH");
      return node(
        edge === "BEGINS" ? "begins" : "ends",
        this.#parenthesised(() => this.#string("a quoted string")),
      );
    }
    if (negated) throw this.unexpected("IN, LIKE, BETWEEN, BEGINS WITH or ENDS WITH");
    return left;
  }

  /** A long list is mostly of plain strings, which need not pass through every level of the grammar. */
  #member(): Expression {
    const isPlain = this.#peek()?.type === "string" && this.#peek(1)?.text === ",";
    return isPlain ? this.#string("a string") : this.expression();
  }

  #sum(): Expression {
    return this.#leftToRight(["+", "-"], () => this.#leftToRight(["*", "/", "%", "MOD"], () => this.#primary()));
  }

  #leftToRight(operators: string[], operand: () => Expression): Expression {
    const from = this.#start();
    const depth = this.#depth;
    let left = operand();
    for (let found = this.take(...operators); found; found = this.take(...operators)) {
      this.#deeper();
      const operator = (found === "MOD" ? "%" : found) as ArithmeticOperator;
      left = { type: "arithmetic", operator, operands: [left, operand()], ...this.#since(from) };
    }
    this.#depth = depth;
    return left;
  }

  #primary(): Expression {
    const token = this.#peek();
    const from = this.#start();
    if (token?.type === "field") return this.field();
    if (token?.type === "string") return this.#string("a string");
    if (token?.type === "number") {
      this.#next++;
      return { type: "literal", value: parseNumber(token.text), ...this.#since(from) };
    }
    if (token?.type === "name") return this.#call(token);
    const constant = this.take("NULL", "TRUE", "FALSE") as keyof typeof CONSTANTS | undefined;
    if (constant) return { type: "literal", value: CONSTANTS[constant], ...this.#since(from) };
    if (this.take("-"))
      return { type: "negate", operands: [this.#nested(() => this.#primary())], ...this.#since(from) };
    if (!this.take("(")) throw this.unexpected("a field or a value");
    const inner = this.#nested(() => this.expression());
    this.expect(")");
    return inner;
  }

  #call(name: Token): Expression {
    this.#next++;
    if (this.#peek()?.text !== "(") {
      throw new FilterError(
        `A field starts with a slash (/${name.text}), and text needs quotes ('${name.text}')`,
        name,
      );
    }
    const operands = this.takeAll("(", ")") ? [] : this.#parenthesised(() => this.expression());
    return { type: "call", name: name.text.toUpperCase(), operands, ...this.#since(name.from) };
  }

  #parenthesised<Item>(item: () => Item): Item[] {
    this.expect("(");
    const items = this.#nested(() => this.list(item));
    if (!this.take(")")) throw this.unexpected('"," or ")"');
    return items;
  }

  #string(wanted: string): StringExpression {
    const token = this.#peek();
    if (token?.type !== "string") throw this.unexpected(wanted);
    this.#next++;
    const raw = /^r/i.test(token.text);
    const source = token.text.slice(raw ? 2 : 1, -1);
    const bytes = toByteString(source);
    return { type: "string", value: raw ? bytes : unescape(bytes), source, raw, from: token.from, to: token.to };
  }
}

function unescape(text: string): string {
  return text.replace(/\\(?:x([0-9a-fA-F]{2})|([0-3][0-7]{2})|(.))/gs, (_, hex?: string, octal?: string, char = "") => {
    if (hex || octal) return byteChar(hex ? parseInt(hex, 16) : parseInt(octal!, 8));
    return ESCAPES[char] ?? char;
  });
}

function fieldOf({ text, from, to }: Token): FieldExpression {
  const [, topic, rest] = /^(?:(?:\[[^\]]+\]\.)?\[([^\]]+)\]\.)?(.*)$/s.exec(text)!;
  const [, path, inside, outside] = /^\[?\/(.*?)(?:\[(\d+)\])?\]?(?:\[(\d+)\])?$/s.exec(rest)!;
  const index = inside ?? outside;
  return {
    type: "field",
    path: path.split("/"),
    from,
    to,
    ...(index && { index: Number(index) }),
    ...(topic && { topic }),
  };
}

function commonSlip({ type, text, from }: Token, previous: Token | undefined): string | undefined {
  const touches = previous?.to === from;
  if (touches && previous.type === "string" && /^['"]/.test(text))
    return `Write a quote inside a string as \\${text[0]}`;
  if (touches && previous.type === "field" && text === "[") {
    return "Only a number may follow a field in brackets, as in /sizes[1]: AMPS has no XPath predicates";
  }
  if (type !== "invalid") return undefined;
  if (Object.hasOwn(OTHER_LANGUAGES, text)) return `Write ${OTHER_LANGUAGES[text]} in place of ${text}`;
  if (/^r?['"]/i.test(text)) return "This string has no closing quote";
  if (text.startsWith("[/")) return "This field has no closing ]";
  if (/[\u2018\u2019\u201c\u201d]/.test(text)) return `Use a straight quote in place of ${text}`;
  if (/[\s\p{C}]/u.test(text)) {
    return `Remove the invisible character U+${text.codePointAt(0)!.toString(16).toUpperCase().padStart(4, "0")}`;
  }
  return undefined;
}

function shorten(text: string): string {
  const short = text.length > 30 ? `${text.slice(0, 30)}…` : text;
  return /^[\w/'"[]./.test(short) ? short : `"${short}"`;
}
