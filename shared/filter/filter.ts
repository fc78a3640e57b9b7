import type { FieldNode } from "../message-types/tree.ts";
import { compile } from "./evaluate.ts";
import { FUNCTIONS } from "./functions.ts";
import { parseFilter } from "./parser.ts";
import type { MessageFacts } from "./subject.ts";
import { nodesOf, type Expression } from "./syntax.ts";
import { truthOf, type Value } from "./values.ts";

export interface Filter {
  readonly text: string;
  readonly expression: Expression;
  /** It runs a regular expression, which can take for ever: the engine must run it under `runGuarded`. */
  readonly hasPatterns: boolean;
  /** False if it reads the clock or the like, which AMPS refuses with out-of-focus messages, paging or aggregation. */
  readonly deterministic: boolean;
  /** Pass `decodeBody(...).tree`. Without a tree, every field is NULL. */
  matches(tree: FieldNode | undefined, facts?: MessageFacts): boolean;
  /** The expression's value, for those that are not conditions. */
  evaluate(tree: FieldNode | undefined, facts?: MessageFacts): Value;
}

/** Throws a `FilterError` that has the position of the problem. */
export function compileFilter(text: string): Filter {
  const expression = parseFilter(text);
  const run = compile(expression);
  const nodes = nodesOf(expression);
  return {
    text,
    expression,
    hasPatterns: nodes.some(
      (node) => node.type === "like" || (node.type === "call" && node.name.startsWith("REGEXP_")),
    ),
    deterministic: !nodes.some((node) => node.type === "call" && FUNCTIONS.get(node.name)?.nonDeterministic),
    matches: (tree, facts) => truthOf(run({ tree, facts })) === true,
    evaluate: (tree, facts) => run({ tree, facts }),
  };
}

/** The calls, such as `LAST_READ()`, that would be NULL here only because `facts` lacks what the server knows. */
export function unanswerableCalls({ expression }: Filter, facts: MessageFacts = {}): string[] {
  const calls = nodesOf(expression).flatMap((node) => {
    if (node.type !== "call") return [];
    const fact = FUNCTIONS.get(node.name)?.fact;
    return fact && facts[fact] === undefined ? [`${node.name}()`] : [];
  });
  return [...new Set(calls)];
}
