import type { ComparisonOperator, Expression } from "../../../../shared/filter/index.ts";

type NumberTest = (value: number) => boolean;

const COMPARISONS: Readonly<Record<ComparisonOperator, (limit: number) => NumberTest>> = {
  "=": (limit) => (value) => value === limit,
  "!=": (limit) => (value) => value !== limit,
  "<": (limit) => (value) => value < limit,
  "<=": (limit) => (value) => value <= limit,
  ">": (limit) => (value) => value > limit,
  ">=": (limit) => (value) => value >= limit,
};

/**
 * For a filter that only compares its one field with numbers, as a range does: its verdict on a row in which that
 * field is a number that a double holds. Undefined for any other filter.
 */
export function numberTest(node: Expression): NumberTest | undefined {
  if (node.type === "and" || node.type === "or") {
    const tests = node.operands.flatMap((operand) => numberTest(operand) ?? []);
    if (tests.length < node.operands.length) return undefined;
    if (node.type === "and") return (value) => tests.every((test) => test(value));
    return (value) => tests.some((test) => test(value));
  }
  if (node.type !== "compare" && node.type !== "between") return undefined;
  const [field, ...rest] = node.operands;
  if (field.type !== "field" || field.index !== undefined || field.previous) return undefined;
  const limits = rest.map(numberOf);
  if (limits.some(Number.isNaN)) return undefined;
  if (node.type === "compare") return COMPARISONS[node.operator](limits[0]);
  const [low, high] = limits;
  return (value) => (value >= low && value <= high) !== node.negated;
}

/** NaN unless it is a literal that a double holds. */
function numberOf(node: Expression): number {
  if (node.type !== "literal") return NaN;
  if (typeof node.value === "number") return node.value;
  return typeof node.value === "bigint" && Number.isSafeInteger(Number(node.value)) ? Number(node.value) : NaN;
}
