import { checkCall, patternOf } from "./evaluate.ts";
import { compileOrderBy } from "./order-by.ts";
import { parseFilter } from "./parser.ts";
import { compileAggregation, parseFieldList } from "./projection.ts";
import { parseSelectList } from "./select-list.ts";
import { FilterError, nodesOf } from "./syntax.ts";
import type { CallExpression, Expression, FieldExpression, TextSpan, StringExpression } from "./syntax.ts";

export interface Advice extends TextSpan {
  /** `error`: AMPS will most likely refuse it. `warning`: it is legal, but likely not what was meant. */
  readonly severity: "error" | "warning";
  readonly message: string;
  /** Text to put in place of the span. */
  readonly fix?: string;
}

export interface AdviceContext {
  /** The identifiers seen in the data, to catch a slip of case. */
  readonly identifiers?: readonly string[];
  /** The filter is for a subscription with out-of-focus messages, paging or aggregation. */
  readonly live?: boolean;
}

/** The small languages that a view's options are written in. */
export type Syntax = "filter" | "order-by" | "projection" | "grouping" | "select";

const LIST_CHECKS = {
  "order-by": compileOrderBy,
  projection: (text: string) => compileAggregation(text, "/any"),
  grouping: parseFieldList,
  select: parseSelectList,
};

/** Errors first, then the usual traps. It only advises: a server may accept more than we know of. */
export function checkFilter(text: string, context: AdviceContext = {}, syntax: Syntax = "filter"): Advice[] {
  if (text.trim() === "") return [];
  return caught(() => {
    if (syntax !== "filter") {
      LIST_CHECKS[syntax](text);
      return [];
    }
    const root = parseFilter(text);
    const source = ({ from, to }: TextSpan): string => text.slice(from, to);
    const advice = nodesOf(root).flatMap((node) => caught(() => adviseOn(node, source, context)));
    advice.push(...loneValue(root, source));
    return advice.sort((a, b) => a.severity.localeCompare(b.severity) || a.from - b.from);
  });
}

type Source = (span: TextSpan) => string;

function caught(check: () => Advice[]): Advice[] {
  try {
    return check();
  } catch (error) {
    if (!(error instanceof FilterError)) throw error;
    const { from, to, problem } = error;
    if (error.code === "bad-filter") return [{ from, to, severity: "error", message: `${problem}.` }];
    return [warning(error, `${problem}. The server may still accept it.`)];
  }
}

function warning({ from, to }: TextSpan, message: string, fix?: string): Advice {
  return { from, to, severity: "warning", message, ...(fix !== undefined && { fix }) };
}

function adviseOn(node: Expression, source: Source, context: AdviceContext): Advice[] {
  switch (node.type) {
    case "field":
      return adviseOnField(node, source, context);
    case "call":
      return adviseOnCall(node, context);
    case "like":
      return adviseOnPattern(node.operands[1] as StringExpression);
    case "compare":
      return adviseOnComparison(node, source);
    case "and":
    case "or":
    case "not":
      return node.operands.flatMap((operand) => loneValue(operand, source));
    case "literal": {
      if (typeof node.value !== "boolean") return [];
      const fix = node.value ? "TRUE_VALUE()" : "FALSE_VALUE()";
      return [warning(node, `AMPS does not document a bare ${source(node)}; ${fix} is sure to work.`, fix)];
    }
    case "in": {
      const [left, ...members] = node.operands;
      const advice = members.filter(isNull).map((member) => warning(member, "Nothing equals NULL or ''. Use IS NULL."));
      const checksNull = source({ from: 0, to: Infinity })
        .toUpperCase()
        .includes(`${source(left).toUpperCase()} IS `);
      if (node.negated && left.type === "field" && !checksNull) {
        const message = `NOT IN may not match messages that lack ${source(left)}. Add IS NULL to include them.`;
        advice.push(warning(node, message, `(${source(node)} OR ${source(left)} IS NULL)`));
      }
      return advice;
    }
    default:
      return [];
  }
}

function isNull(node: Expression): boolean {
  return (node.type === "literal" && node.value === null) || (node.type === "string" && node.value === "");
}

function loneValue(node: Expression, source: Source): Advice[] {
  if (node.type !== "field" && node.type !== "string" && node.type !== "arithmetic") return [];
  const fix = node.type === "field" ? `${source(node)} IS NOT NULL` : undefined;
  return [warning(node, "This is a value, not a condition. Compare it with something.", fix)];
}

function adviseOnField(node: FieldExpression, source: Source, { identifiers = [] }: AdviceContext): Advice[] {
  const typed = source(node);
  if (identifiers.includes(typed)) return [];
  const meant = identifiers.find((known) =>
    [typed, typed.replaceAll(".", "/")].some((each) => each.toLowerCase() === known.toLowerCase()),
  );
  if (meant) return [warning(node, `No row has ${typed}. Did you mean ${meant}?`, meant)];
  const minus = /^(\/.+)-(\d+(?:\.\d+)?)$/.exec(typed);
  if (minus)
    return [warning(node, `${typed} is read as one name. To subtract, add spaces.`, `${minus[1]} - ${minus[2]}`)];
  const divided = /^(\/.+)\/(\d+(?:\.\d+)?)$/.exec(typed);
  if (!divided || !identifiers.includes(divided[1])) return [];
  return [warning(node, `${typed} is read as a path. To divide, add spaces.`, `${divided[1]} / ${divided[2]}`)];
}

function adviseOnCall(node: CallExpression, { live }: AdviceContext): Advice[] {
  const known = checkCall(node, false);
  const pattern = node.operands[1];
  if (node.name.startsWith("REGEXP_") && pattern.type === "string") patternOf(pattern);
  if (known.nonDeterministic && live) {
    return [warning(node, `AMPS refuses ${node.name} in a live view, as its result varies. A snapshot can use it.`)];
  }
  return known.optional ? [warning(node, `${node.name} needs an optional module on the server.`)] : [];
}

function adviseOnPattern(pattern: StringExpression): Advice[] {
  const { source, raw } = pattern;
  if (!raw && /^\*|\w\*$/.test(source) && /^[\w *-]+$/.test(source)) {
    const advice = warning(
      pattern,
      "LIKE takes a regular expression: write .* for any text.",
      wildcardsAsPattern(source, "*"),
    );
    return [source.startsWith("*") ? { ...advice, severity: "error" } : advice];
  }
  patternOf(pattern);
  if (raw || !/(?<!\\)%/.test(source)) return [];
  const message = "% is no wildcard: LIKE takes a regular expression.";
  return [warning(pattern, message, /[\\'"]/.test(source) ? undefined : wildcardsAsPattern(source, "%"))];
}

function wildcardsAsPattern(text: string, wildcard: string): string {
  const pieces = text.split(wildcard).map((piece) => piece.replace(/[.*+?^$|()[\]{}]/g, "\\$&"));
  return `'${`^${pieces.join(".*")}$`.replace(/^\^\.\*|\.\*\$$/g, "")}'`;
}

function adviseOnComparison(node: Extract<Expression, { type: "compare" }>, source: Source): Advice[] {
  const [left, right] = node.operands;
  const equality = node.operator === "=" || node.operator === "!=";
  if (isNull(left) || isNull(right)) {
    const [empty, other] = isNull(right) ? [right, left] : [left, right];
    const test = node.operator === "=" ? "IS NULL" : "IS NOT NULL";
    const why = empty.type === "string" ? "An empty string is NULL" : "Nothing compares with NULL";
    const fix = equality && other.type === "field" ? `${source(other)} ${test}` : undefined;
    return [warning(node, `${why}, so this never matches. Use ${test}.`, fix)];
  }
  if (left.type === "string" && /^\/\w/.test(left.source) && right.type !== "field") {
    return [
      warning(
        left,
        "In quotes this is text, not a field.",
        /^[\w/]+$/.test(left.source) ? left.source : `[${left.source}]`,
      ),
    ];
  }
  return [];
}
