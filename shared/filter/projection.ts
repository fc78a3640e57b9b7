import { mergeDelta } from "../message-types/delta.ts";
import { NULL, type FieldNode } from "../message-types/tree.ts";
import { compile, type Evaluator } from "./evaluate.ts";
import { FUNCTIONS } from "./functions.ts";
import { Parser } from "./parser.ts";
import { scalarsAt, type MessageFacts } from "./subject.ts";
import { FilterError, nodesOf, type Expression, type FieldExpression } from "./syntax.ts";
import { scalarOfValue } from "./values.ts";

export interface ProjectedField {
  readonly expression: Expression;
  /** Where the value goes in the result. */
  readonly target: FieldExpression;
  /** `OPTIONAL` and `SET_CURRENT`, in enrichment and preprocessing. */
  readonly hints: readonly string[];
}

export interface Aggregation {
  readonly projection: readonly ProjectedField[];
  readonly grouping: readonly FieldExpression[];
  /** Equal for the messages of one group. */
  groupKey(tree: FieldNode | undefined): string;
  /** A group's record. A field that is neither grouped nor aggregated comes from the last member. */
  project(members: readonly (FieldNode | undefined)[], facts?: MessageFacts): FieldNode;
}

/** Blanks the brackets of an option's value, `[/a, /b]`, so that positions stay true. `[/unit price]` is a field. */
export function unbracket(text: string): string {
  const match = /^(\s*)\[(.*)\](\s*)$/s.exec(text);
  if (!match) return text;
  const inner = match[2];
  const isOneField = /^\/[^\],]*\w +\w[^\],]*$/.test(inner) && !/\sAS\s/i.test(inner);
  const closesEarly = /^[^[]*\]/.test(inner.replace(/'[^']*'|"[^"]*"/g, ""));
  return isOneField || closesEarly ? text : `${match[1]} ${inner}`;
}

/** Reads `/sym, SUM(/qty * /px) AS /value`, with or without the option's brackets. */
export function parseProjection(text: string): ProjectedField[] {
  const parser = new Parser(unbracket(text));
  const fields = parser.list(() => {
    const expression = parser.expression();
    const target = parser.take("AS") ? parser.field() : expression;
    if (target.type !== "field") throw parser.unexpected("AS and a name, such as AS /total,");
    const hints: string[] = [];
    if (parser.take("HINT")) {
      hints.push(parser.expect("OPTIONAL", "SET_CURRENT"));
      for (const hint of ["OPTIONAL", "SET_CURRENT"]) if (parser.takeAll(",", hint)) hints.push(hint);
    }
    return { expression, target, hints };
  });
  parser.expectEnd("AS or a comma");
  return fields;
}

/** Reads `/sym, /side`: a grouping, or a conflation key. */
export function parseFieldList(text: string): FieldExpression[] {
  const parser = new Parser(unbracket(text));
  const fields = parser.list(() => parser.field());
  parser.expectEnd("a comma");
  return fields;
}

export function compileAggregation(projectionText: string, groupingText: string): Aggregation {
  const projection = parseProjection(projectionText);
  const grouping = parseFieldList(groupingText);
  const columns = projection.map(({ expression, target }) => ({ path: target.path, value: compileColumn(expression) }));
  const keys = grouping.map((field) => compile(field));
  return {
    projection,
    grouping,
    groupKey: (tree) => JSON.stringify(keys.map((key) => key({ tree })?.toString() ?? null)),
    project: (members, facts) => {
      const subject = { tree: members.at(-1), members, facts };
      const empty: FieldNode = { kind: "object", entries: [] };
      return columns.reduce<FieldNode>(
        (record, { path, value }) => mergeDelta(record, nest(path, value(subject))),
        empty,
      );
    },
  };
}

function compileColumn(expression: Expression): Evaluator<FieldNode> {
  // A field that is only copied keeps its exact text.
  if (expression.type === "field") return ({ tree }) => scalarsAt(tree, expression.path)[expression.index ?? 0] ?? NULL;
  for (const aggregate of nodesOf(expression)) {
    if (aggregate.type !== "call" || !FUNCTIONS.get(aggregate.name)?.aggregate) continue;
    const varying = nodesOf(aggregate).find(
      (node) => node.type === "call" && FUNCTIONS.get(node.name)?.nonDeterministic,
    );
    if (varying) throw new FilterError("A function whose result varies is not allowed inside an aggregate", varying);
  }
  const run = compile(expression, true);
  return (subject) => scalarOfValue(run(subject));
}

function nest(path: readonly string[], leaf: FieldNode): FieldNode {
  return path.reduceRight<FieldNode>((value, name) => ({ kind: "object", entries: [{ name, value }] }), leaf);
}
