import { toJson } from "./json.ts";
import { compareNumberText, isNumberText } from "./numbers.ts";
import { XML_TEXT, isScalar, type FieldNode, type ObjectNode } from "./tree.ts";

/** One step down a tree: a name, and which of the entries with that name, from 0. */
export interface Step {
  readonly name: string;
  readonly repeat: number;
}

export interface FieldColumn {
  /** Unique and stable: a slash and the name. `columnOfId` gives the rest back from it. */
  readonly id: string;
  /** `px`; `a/b` when nested; `"a/b"` for a key with a slash; `448[1]` for a repeat. */
  readonly name: string;
  /** How a filter names the field. Absent when AMPS has no way to. */
  readonly identifier?: string;
}

export interface FlatField extends FieldColumn {
  /** A scalar, a whole array or an empty object. */
  readonly value: FieldNode;
}

/** The one column of a body that is not an object, such as a binary one. */
export const VALUE_COLUMN: FieldColumn = { id: "/", name: "(value)" };

const NEEDS_QUOTES = /^$|^"|\/|\[\d+\]$|^\(value\)$/;
const STEP = /("(?:[^"\\]|\\.)*"|[^/]+?)(?:\[(\d+)\])?(?:\/|$)/gy;
const PLAIN_STEP = /^(?:@?[A-Za-z_][\w.:-]*|\d+)$/;

/** The leaves of a body, in order. Objects open into paths; an array stays one value. */
export function flatten(tree: FieldNode, maxFields = Infinity): FlatField[] {
  if (tree.kind !== "object") return [{ ...VALUE_COLUMN, value: tree }];
  const fields: FlatField[] = [];
  const visit = (node: ObjectNode, parentId: string, parentPath: readonly string[]): void => {
    const seen = new Map<string, number>();
    for (const { name, value } of node.entries) {
      if (fields.length >= maxFields) return;
      const repeat = seen.get(name) ?? 0;
      seen.set(name, repeat + 1);
      const id = `${parentId}/${stepText(name, repeat)}`;
      const path = [...parentPath, name];
      if (value.kind === "object" && value.entries.length > 0) visit(value, id, path);
      else fields.push({ id, name: id.slice(1), identifier: identifierOf(path), value });
    }
  };
  visit(tree, "", []);
  return fields;
}

export function stepText(name: string, repeat = 0): string {
  return (NEEDS_QUOTES.test(name) ? JSON.stringify(name) : name) + (repeat > 0 ? `[${repeat}]` : "");
}

export function columnOfSteps(steps: readonly Step[]): FieldColumn {
  if (steps.length === 0) return VALUE_COLUMN;
  const name = steps.map((step) => stepText(step.name, step.repeat)).join("/");
  return { id: `/${name}`, name, identifier: identifierOf(steps.map((step) => step.name)) };
}

export function stepsOfId(id: string): Step[] {
  return Array.from(id.slice(1).matchAll(STEP), ([, name, repeat]) => ({
    name: name.startsWith('"') ? (JSON.parse(name) as string) : name,
    repeat: Number(repeat ?? 0),
  }));
}

export function columnOfId(id: string): FieldColumn {
  return columnOfSteps(stepsOfId(id));
}

/** What `flatten` gives for that column, or `undefined` when the body lacks it. */
export function valueAt(tree: FieldNode, steps: readonly Step[]): FieldNode | undefined {
  let node: FieldNode | undefined = tree;
  for (const { name, repeat } of steps) {
    if (node?.kind !== "object") return undefined;
    let toSkip = repeat;
    node = node.entries.find((entry) => entry.name === name && toSkip-- === 0)?.value;
  }
  return node?.kind === "object" && (node.entries.length > 0 || steps.length === 0) ? undefined : node;
}

/** `/order/qty`, or `[/unit price]` for names that are not plain. `undefined` if no filter can name the field. */
export function identifierOf(names: readonly string[]): string | undefined {
  const path = names.length > 1 && names.at(-1) === XML_TEXT ? names.slice(0, -1) : names;
  if (path.length === 0) return undefined;
  if (path.every((name) => PLAIN_STEP.test(name))) return `/${path.join("/")}`;
  return path.some((name) => /^$|[/\]\x00-\x1f]/.test(name)) ? undefined : `[/${path.join("/")}]`;
}

/** A value alone, with no quotes. Arrays and objects are shown as JSON. */
export function valueText(value: FieldNode): string {
  return isScalar(value) ? value.text : toJson(value);
}

/** Whether it sorts and charts as a number. The string `"007"` does not; FIX's `44=12.50` does. */
export function isNumeric(value: FieldNode): boolean {
  return value.kind === "number" || (value.kind === "text" && isNumberText(value.text));
}

/** The order of a sorted column: absent, null, booleans, numbers (exactly), text, bytes, arrays and objects. */
export function compareFields(a: FieldNode | undefined, b: FieldNode | undefined): number {
  const byRank = rankOf(a) - rankOf(b);
  if (byRank !== 0 || !a || !b) return byRank;
  const x = valueText(a);
  const y = valueText(b);
  if (isNumeric(a)) return compareNumberText(x, y);
  if (x === y) return 0;
  return x < y ? -1 : 1;
}

const RANKS = { null: 1, boolean: 2, number: 3, string: 4, text: 4, bytes: 5, array: 6, object: 7 };

function rankOf(value: FieldNode | undefined): number {
  return value ? RANKS[isNumeric(value) ? "number" : value.kind] : 0;
}
