import { compile, compileAll } from "./evaluate.ts";
import type { Filter } from "./filter.ts";
import type { Subject } from "./subject.ts";
import { nodesOf, type Expression, type TextSpan } from "./syntax.ts";
import { describeValue, truthOf } from "./values.ts";

const MAX_VALUES_SHOWN = 8;
const MAX_VALUE_LENGTH = 200;

export interface FailedClause extends TextSpan {
  readonly text: string;
  /** `unknown`: it met a NULL, which is no match either. */
  readonly result: "false" | "unknown";
  /** The fields that the clause reads, with their values in the filter's own notation. */
  readonly fields: readonly { readonly identifier: string; readonly before?: string; readonly after: string }[];
}

/**
 * The smallest clauses that keep a message from matching: none if it matches.
 * Given the message as it was when it matched, an OR is blamed only on the branches that used to hold.
 */
export function explain(filter: Filter, after: Subject, before?: Subject): FailedClause[] {
  const truth = (node: Expression, subject: Subject): boolean | null => truthOf(compile(node)(subject));
  const blame = (node: Expression): Expression[] => {
    if (truth(node, after) === true) return [];
    if (node.type !== "and" && node.type !== "or") return [node];
    const held = node.type === "or" && before ? node.operands.filter((operand) => truth(operand, before)) : [];
    return (held.length > 0 ? held : node.operands).flatMap(blame);
  };
  const source = ({ from, to }: TextSpan): string => filter.text.slice(from, to);
  return blame(filter.expression).map((clause) => {
    const fields = new Map(nodesOf(clause).flatMap((node) => (node.type === "field" ? [[source(node), node]] : [])));
    return {
      from: clause.from,
      to: clause.to,
      text: source(clause),
      result: truth(clause, after) === null ? "unknown" : "false",
      fields: Array.from(fields, ([identifier, field]) => ({
        identifier,
        ...(before && { before: describeField(field, before) }),
        after: describeField(field, after),
      })),
    };
  });
}

function describeField(field: Expression, subject: Subject): string {
  const values = compileAll(field)(subject);
  const shown = values.slice(0, MAX_VALUES_SHOWN).map((value) => {
    const isLong = typeof value === "string" && value.length > MAX_VALUE_LENGTH;
    return isLong ? `${describeValue(value.slice(0, MAX_VALUE_LENGTH))}…` : describeValue(value);
  });
  if (values.length <= 1) return shown[0] ?? "NULL";
  return `[${shown.join(", ")}${values.length > shown.length ? ", …" : ""}]`;
}
