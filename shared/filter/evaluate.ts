import { FUNCTIONS, type FilterFunction } from "./functions.ts";
import { PatternError, translatePcre } from "./pcre.ts";
import { scalarsAt, type Subject } from "./subject.ts";
import { FilterError } from "./syntax.ts";
import type { CallExpression, ComparisonOperator, Expression, FieldExpression, StringExpression } from "./syntax.ts";
import { arithmetic, bytesOf, compareValues, toNumber, toText, truthOf, valueOfScalar, type Value } from "./values.ts";

export type Evaluator<Result = Value> = (subject: Subject) => Result;
type Truth = boolean | null;

const ACCEPTS: Readonly<Record<ComparisonOperator, (order: number) => boolean>> = {
  "=": (order) => order === 0,
  "!=": (order) => order !== 0,
  "<": (order) => order < 0,
  "<=": (order) => order <= 0,
  ">": (order) => order > 0,
  ">=": (order) => order >= 0,
};

/** Turns an expression into closures. Aggregates are allowed only in a projection, which passes `inGroup`. */
export function compile(node: Expression, inGroup = false): Evaluator {
  const operands = (): Evaluator[] => ("operands" in node ? node.operands.map((each) => compile(each, inGroup)) : []);
  switch (node.type) {
    case "literal":
      return () => node.value;
    case "string":
      return () => node.value || null;
    case "field": {
      const all = compileField(node);
      return (subject) => all(subject)[0] ?? null;
    }
    case "call":
      return compileCall(node, inGroup);
    case "and":
      return junction(operands(), false);
    case "or":
      return junction(operands(), true);
    case "not":
      return negation(operands()[0]);
    case "negate": {
      const [operand] = operands();
      return (subject) => arithmetic("-", 0n, operand(subject));
    }
    case "arithmetic": {
      const [left, right] = operands();
      return (subject) => arithmetic(node.operator, left(subject), right(subject));
    }
    case "compare":
      return comparison(node.operator, compileAll(node.operands[0], inGroup), compileAll(node.operands[1], inGroup));
    default: {
      const test = compilePredicate(node, inGroup);
      return node.negated ? negation(test) : test;
    }
  }
}

/** Every value of a field, which may be an array; the one value of anything else. */
export function compileAll(node: Expression, inGroup = false): Evaluator<Value[]> {
  if (node.type === "field") return compileField(node);
  const one = compile(node, inGroup);
  return (subject) => [one(subject)];
}

function compileField({ path, index, previous }: FieldExpression): Evaluator<Value[]> {
  return ({ tree, facts }) => {
    const scalars = scalarsAt(previous ? facts?.previous : tree, path);
    return (index === undefined ? scalars : scalars.slice(index, index + 1)).map(valueOfScalar);
  };
}

/** AND stops at false and OR at true. Otherwise one unknown makes the whole unknown, as in SQL-92. */
function junction(operands: readonly Evaluator[], decisive: boolean): Evaluator<Truth> {
  return (subject) => {
    let result: Truth = !decisive;
    for (const operand of operands) {
      const truth = truthOf(operand(subject));
      if (truth === decisive) return decisive;
      if (truth === null) result = null;
    }
    return result;
  };
}

function negation(operand: Evaluator): Evaluator<Truth> {
  return (subject) => {
    const truth = truthOf(operand(subject));
    return truth === null ? null : !truth;
  };
}

function anyOf(values: readonly Value[], test: (value: NonNullable<Value>) => Truth): Truth {
  let result: Truth = values.length === 0 ? null : false;
  for (const value of values) {
    const truth = value === null ? null : test(value);
    if (truth) return true;
    if (truth === null) result = null;
  }
  return result;
}

function comparison(
  operator: ComparisonOperator,
  left: Evaluator<Value[]>,
  right: Evaluator<Value[]>,
): Evaluator<Truth> {
  const accepts = ACCEPTS[operator];
  return (subject) => {
    const others = right(subject);
    return anyOf(left(subject), (a) =>
      anyOf(others, (b) => {
        const order = compareValues(a, b);
        return order === null ? null : accepts(order);
      }),
    );
  };
}

function compilePredicate(node: Extract<Expression, { negated: boolean }>, inGroup: boolean): Evaluator<Truth> {
  const [first, ...rest] = node.operands;
  const left = compileAll(first, inGroup);
  const versus = (operator: ComparisonOperator, other: Expression): Evaluator<Truth> =>
    comparison(operator, left, compileAll(other, inGroup));
  const onText = (test: (text: string) => boolean): Evaluator<Truth> => {
    return (subject) => anyOf(left(subject), (value) => test(toText(value)));
  };
  const strings = rest as StringExpression[];
  switch (node.type) {
    case "is-null":
      return (subject) => left(subject).every((value) => value === null);
    case "is-nan":
      return (subject) => left(subject).some((value) => value !== null && Number.isNaN(toNumber(value)));
    case "between":
      return junction([versus(">=", rest[0]), versus("<=", rest[1])], false);
    case "in": {
      const compileScan = (): Evaluator<Truth> =>
        junction(
          rest.map((member) => versus("=", member)),
          true,
        );
      return rest.every(({ type }) => type === "string") ? inStrings(left, strings, compileScan) : compileScan();
    }
    case "begins":
      return onText((text) => strings.some(({ value }) => text.startsWith(value)));
    case "ends":
      return onText((text) => strings.some(({ value }) => text.endsWith(value)));
    case "like": {
      const pattern = patternOf(strings[0]);
      return onText((text) => pattern.test(text));
    }
  }
}

/** A list of keys can be long, so a value is first looked up by its text. Only one in doubt is compared with each member. */
function inStrings(
  left: Evaluator<Value[]>,
  members: readonly StringExpression[],
  compileScan: () => Evaluator<Truth>,
): Evaluator<Truth> {
  const texts = new Set(members.map(({ value }) => value));
  const isListed = (value: Value): boolean => {
    const text = value === null ? "" : toText(value);
    return text !== "" && texts.has(text) && compareValues(value, text) === 0;
  };
  let scan: Evaluator<Truth> | undefined;
  let numbers: Set<number> | undefined;
  const isSurelyUnlisted = (value: Value): boolean => {
    if (typeof value === "string") return !texts.has(value);
    numbers ??= new Set([...texts].map((text) => Number(toNumber(text))));
    return value !== null && !Number.isNaN(value) && !numbers.has(Number(value));
  };
  return (subject) => {
    const values = left(subject);
    if (values.some(isListed)) return true;
    // An empty string is NULL, which makes a miss unknown.
    if (values.length > 0 && !texts.has("") && values.every(isSurelyUnlisted)) return false;
    return (scan ??= compileScan())(subject);
  };
}

export function patternOf(node: StringExpression, flags = ""): RegExp {
  try {
    return translatePcre(node.raw ? node.source.replace(/[^\w\u0080-\uffff]/g, "\\$&") : node.source, flags);
  } catch (error) {
    if (!(error instanceof PatternError)) throw error;
    throw new FilterError(error.message, node, error.code === "bad-pattern" ? "bad-filter" : "unsupported-filter");
  }
}

/** The function's definition, once the call is known to be a proper one. */
export function checkCall(node: CallExpression, inGroup: boolean): FilterFunction {
  const known = FUNCTIONS.get(node.name);
  if (!known) {
    throw new FilterError(`Ammeter does not know the function ${node.name}`, node, "unsupported-filter");
  }
  if (known.aggregate && !inGroup) {
    throw new FilterError(`${node.name} is an aggregate: it belongs in a projection, outside other aggregates`, node);
  }
  if (node.operands.length < known.leastArguments || node.operands.length > known.mostArguments) {
    const code = known.confirmed ? "bad-filter" : "unsupported-filter";
    throw new FilterError(`Wrong number of arguments: write ${known.signature}`, node, code);
  }
  return known;
}

function compileCall(node: CallExpression, inGroup: boolean): Evaluator {
  const { call, reduce, aggregate } = checkCall(node, inGroup);
  if (reduce) {
    const rest = node.operands.slice(1).map((operand) => compile(operand, inGroup));
    const all = aggregate ? overMembers(compile(node.operands[0])) : compileAll(node.operands[0], inGroup);
    return (subject) =>
      nullIfEmpty(
        reduce(
          all(subject),
          rest.map((operand) => operand(subject)),
        ),
      );
  }
  const operands = node.operands.map((operand) => compile(operand, inGroup));
  if (call)
    return (subject) =>
      nullIfEmpty(
        call(
          operands.map((operand) => operand(subject)),
          subject.facts,
        ),
      );
  if (node.name === "IF") return (subject) => operands[truthOf(operands[0](subject)) ? 1 : 2](subject);
  if (node.name.startsWith("REGEXP_")) return compileRegexpCall(node, operands);
  throw new FilterError(`Only the server can work out ${node.name}`, node, "unsupported-filter");
}

function overMembers(value: Evaluator): Evaluator<Value[]> {
  return ({ members = [], facts }) => members.map((tree) => value({ tree, facts }));
}

function compileRegexpCall(node: CallExpression, [text, pattern, replacement]: Evaluator[]): Evaluator {
  const literal = node.operands[1];
  const fixed = literal.type === "string" ? patternOf(literal, "g") : undefined;
  return (subject) => {
    const value = text(subject);
    const expression = fixed ?? patternFromData(pattern(subject));
    if (value === null || !expression) return null;
    if (!replacement) return toText(value).match(expression)?.[0] || null;
    const inserted = toText(replacement(subject) ?? "");
    return toText(value).replace(expression, () => inserted) || null;
  };
}

/** A bad pattern in a message is that message's problem, not the filter's. */
function patternFromData(value: Value): RegExp | undefined {
  try {
    return value === null ? undefined : translatePcre(bytesOf(toText(value)), "g");
  } catch (error) {
    if (error instanceof PatternError) return undefined;
    throw error;
  }
}

function nullIfEmpty(value: Value): Value {
  return value === "" ? null : value;
}
