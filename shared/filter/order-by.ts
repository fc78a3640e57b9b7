import { isNumeric } from "../message-types/columns.ts";
import type { FieldNode } from "../message-types/tree.ts";
import { Parser } from "./parser.ts";
import { scalarsAt } from "./subject.ts";
import type { FieldExpression } from "./syntax.ts";
import { orderValues, parseNumber, toByteString, valueOfScalar, type Value } from "./values.ts";

export interface OrderTerm {
  readonly field: FieldExpression;
  readonly descending: boolean;
  /** The `TEXT` hint: numbers sort as their text. */
  readonly asText: boolean;
}

export interface OrderBy {
  readonly terms: readonly OrderTerm[];
  /** Work this out once for each record, then sort with `compare`. */
  keyOf(tree: FieldNode | undefined): Value[];
  compare(a: readonly Value[], b: readonly Value[]): number;
}

/** Reads `/px DESC, /sym`. */
export function parseOrderBy(text: string): OrderTerm[] {
  const parser = new Parser(text);
  const terms = parser.list(() => {
    const field = parser.field();
    const textFirst = parser.take("TEXT");
    const descending = parser.take("ASC", "DESC") === "DESC";
    return { field, descending, asText: Boolean(textFirst ?? parser.take("TEXT")) };
  });
  parser.expectEnd("ASC, DESC or a comma");
  return terms;
}

export function compileOrderBy(text: string): OrderBy {
  const terms = parseOrderBy(text);
  return {
    terms,
    keyOf: (tree) => terms.map((term) => sortValue(tree, term)),
    compare: (a, b) => {
      for (let index = 0; index < terms.length; index++) {
        const order = orderValues(a[index], b[index]);
        if (order !== 0) return terms[index].descending ? -order : order;
      }
      return 0;
    },
  };
}

function sortValue(tree: FieldNode | undefined, { field, asText }: OrderTerm): Value {
  const scalar = scalarsAt(tree, field.path)[field.index ?? 0];
  if (!scalar) return null;
  if (!isNumeric(scalar)) return valueOfScalar(scalar);
  return asText ? toByteString(scalar.text) : parseNumber(scalar.text);
}
