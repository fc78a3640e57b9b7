import type { StatisticsTree } from "../../../shared/contract/sandbox.ts";

/** Numbers become strings on their way out. The items of a list each have an `id`. */
export type Tree = StatisticsTree;

export const idOf = (item: Tree): string => String((item as { id?: Tree }).id);

/** A branch's fields by name, or a list's items by id. */
export function childrenOf(tree: Tree | undefined): Map<string, Tree> {
  if (typeof tree !== "object") return new Map();
  return new Map(Array.isArray(tree) ? tree.map((item: Tree) => [idOf(item), item]) : Object.entries(tree));
}

/** A copy with this value at a path, or with nothing there. It shares every other branch. */
export function withValue(tree: Tree, [step, ...rest]: readonly string[], value: Tree | undefined): Tree {
  const children = childrenOf(tree);
  const isList = Array.isArray(tree);
  const child = rest.length === 0 ? value : withValue(children.get(step) ?? (isList ? { id: step } : {}), rest, value);
  if (child === undefined) children.delete(step);
  else children.set(step, isList ? { id: step, ...(child as object) } : child);
  return isList ? [...children.values()] : Object.fromEntries(children);
}
