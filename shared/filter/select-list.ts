import type { FieldNode } from "../message-types/tree.ts";
import { unbracket } from "./projection.ts";
import { FilterError } from "./syntax.ts";

export interface SelectRule {
  readonly keep: boolean;
  /** Empty for a bare `/`, which means everything. */
  readonly path: readonly string[];
}

const RULE = /\s*([+-])\s*(?:\[\/([^\]]*)\]|\/([^\s,[\]]*))\s*(,|$)/y;

/** Reads `-/,+/id,+/order/qty`, with or without the option's brackets. */
export function parseSelectList(option: string): SelectRule[] {
  const text = unbracket(option);
  const rules: SelectRule[] = [];
  for (let from = 0, more = true; more; from = RULE.lastIndex) {
    RULE.lastIndex = from;
    const match = RULE.exec(text);
    if (!match) throw new FilterError("Expected + or - and a field, as in -/,+/id", { from, to: text.length });
    rules.push({ keep: match[1] === "+", path: (match[2] ?? match[3]).split("/").filter(Boolean) });
    more = match[4] === ",";
  }
  return rules;
}

/** The most specific rule wins, and fields that no rule mentions stay. */
export function compileSelectList(text: string): (tree: FieldNode) => FieldNode {
  const rules = parseSelectList(text);
  return (tree) => select(tree, rules, 0, true) ?? (tree.kind === "object" ? { ...tree, entries: [] } : tree);
}

function select(
  node: FieldNode,
  rules: readonly SelectRule[],
  depth: number,
  inherited: boolean,
): FieldNode | undefined {
  const keep = rules.findLast(({ path }) => path.length === depth)?.keep ?? inherited;
  const deeper = rules.filter(({ path }) => path.length > depth);
  if (deeper.length > 0 && node.kind === "array") {
    const items = node.items.flatMap((item) => select(item, deeper, depth, keep) ?? []);
    return keep || items.length > 0 ? { ...node, items } : undefined;
  }
  if (deeper.length === 0 || node.kind !== "object") return keep ? node : undefined;
  const entries = node.entries.flatMap((entry) => {
    const own = deeper.filter(({ path }) => path[depth] === entry.name);
    // A composite's parts are known by position, so a dropped one stays, empty.
    const emptyPart: FieldNode | undefined = entry.partType ? { kind: "bytes", text: "" } : undefined;
    const value = select(entry.value, own, depth + 1, keep);
    if (value) return [{ ...entry, value }];
    return emptyPart ? [{ name: entry.name, value: emptyPart, partType: "binary" }] : [];
  });
  return keep || entries.length > 0 ? { ...node, entries } : undefined;
}
