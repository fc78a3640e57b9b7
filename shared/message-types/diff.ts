import { VALUE_COLUMN, stepText } from "./columns.ts";
import { isScalar, type FieldNode, type ObjectNode } from "./tree.ts";

export interface FieldChange {
  /** As a column's name, with `[n]` for an element of an array. */
  readonly name: string;
  /** Absent when the field was added. */
  readonly before?: FieldNode;
  /** Absent when the field was removed. */
  readonly after?: FieldNode;
}

/**
 * Field by field and exact: `1.10` differs from `1.1`, and `7` from `"7"`. The order of names counts only among the
 * repeats of FIX or XML, where it says which instance of a group a field belongs to.
 */
export function diffTrees(before: FieldNode, after: FieldNode, maxChanges = Infinity): FieldChange[] {
  const changes: FieldChange[] = [];
  const visit = (name: string, a: FieldNode | undefined, b: FieldNode | undefined): void => {
    if (a === b || changes.length >= maxChanges) return;
    if (a?.kind === "object" && b?.kind === "object") {
      const [old, fresh] = [byStep(a), byStep(b)];
      const prefix = name && `${name}/`;
      const earlierChanges = changes.length;
      for (const [step, value] of fresh) visit(prefix + step, old.get(step), value);
      for (const [step, value] of old) if (!fresh.has(step)) visit(prefix + step, value, undefined);
      if (changes.length > earlierChanges || !a.repeats || !b.repeats) return;
      const [oldOrder, newOrder] = [a, b].map((node): FieldNode => ({ kind: "text", text: groupOrder(node) }));
      visit(`${prefix}(order of repeated fields)`, oldOrder, newOrder);
    } else if (a?.kind === "array" && b?.kind === "array") {
      const count = Math.max(a.items.length, b.items.length);
      for (let index = 0; index < count; index++) visit(`${name}[${index}]`, a.items[index], b.items[index]);
    } else if (!(a && b && isScalar(a) && isScalar(b) && a.kind === b.kind && a.text === b.text)) {
      changes.push({ name: name || VALUE_COLUMN.name, ...(a && { before: a }), ...(b && { after: b }) });
    }
  };
  visit("", before, after);
  return changes;
}

/** The names in each stretch that runs from a repeated name to its last repeat, such as `448 452 448`. */
function groupOrder({ entries }: ObjectNode): string {
  const names = entries.map(({ name }) => name);
  const lastPlace = new Map(names.map((name, place) => [name, place]));
  const stretches: string[] = [];
  let [start, end] = [0, 0];
  for (const [place, name] of names.entries()) {
    end = Math.max(end, lastPlace.get(name)!);
    if (place < end) continue;
    if (place > start) stretches.push(names.slice(start, place + 1).join(" "));
    start = place + 1;
  }
  return stretches.sort().join(", ");
}

export function equalTrees(a: FieldNode, b: FieldNode): boolean {
  return diffTrees(a, b, 1).length === 0;
}

/** An object's values by their unique step, such as `px` or `448[1]`. */
export function byStep(node: ObjectNode): Map<string, FieldNode> {
  const repeats = new Map<string, number>();
  const values = new Map<string, FieldNode>();
  for (const { name, value } of node.entries) {
    const repeat = repeats.get(name) ?? 0;
    repeats.set(name, repeat + 1);
    values.set(stepText(name, repeat), value);
  }
  return values;
}
