import { AmmeterError } from "../base/errors.ts";
import type { Value } from "./values.ts";

/** Offsets into the filter's text, in UTF-16 units; `to` is exclusive. */
export interface TextSpan {
  readonly from: number;
  readonly to: number;
}

export type ComparisonOperator = "=" | "!=" | "<" | "<=" | ">" | ">=";
export type ArithmeticOperator = "+" | "-" | "*" | "/" | "%";

export interface FieldExpression extends TextSpan {
  readonly type: "field";
  readonly path: readonly string[];
  readonly index?: number;
  /** In a view that joins topics: `[orders]./id`. */
  readonly topic?: string;
  /** In enrichment: `/qty OF PREVIOUS`. */
  readonly previous?: boolean;
}

export interface StringExpression extends TextSpan {
  readonly type: "string";
  /** With its escapes applied, as a byte string. */
  readonly value: string;
  /** As typed between the quotes, which is what a pattern uses. */
  readonly source: string;
  /** `r'…'` */
  readonly raw: boolean;
}

export interface CallExpression extends TextSpan {
  readonly type: "call";
  /** In upper case. */
  readonly name: string;
  readonly operands: readonly Expression[];
}

/** Every node keeps its children in `operands`, in the order written. */
export type Expression =
  | FieldExpression
  | StringExpression
  | CallExpression
  | (TextSpan & { readonly type: "literal"; readonly value: Value })
  | (TextSpan & { readonly operands: readonly Expression[] } & (
        | { readonly type: "and" | "or" | "not" | "negate" }
        | { readonly type: "compare"; readonly operator: ComparisonOperator }
        | { readonly type: "arithmetic"; readonly operator: ArithmeticOperator }
        | { readonly type: PredicateType; readonly negated: boolean }
      ));

export type PredicateType = "is-null" | "is-nan" | "between" | "in" | "begins" | "ends" | "like";

/** `bad-filter`: AMPS would refuse it too. `unsupported-filter`: it may be fine there, but cannot be run here. */
export class FilterError extends AmmeterError implements TextSpan {
  readonly from: number;
  readonly to: number;

  constructor(
    /** The message without its position. */
    readonly problem: string,
    { from, to }: TextSpan,
    code: "bad-filter" | "unsupported-filter" = "bad-filter",
  ) {
    super(code, `${problem} (at position ${from + 1})`);
    this.from = from;
    this.to = to;
  }
}

/** The expression and everything in it, outermost first. */
export function nodesOf(expression: Expression, into: Expression[] = []): Expression[] {
  into.push(expression);
  if ("operands" in expression) for (const operand of expression.operands) nodesOf(operand, into);
  return into;
}
