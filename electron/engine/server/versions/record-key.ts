import { andFilters, filterOnValue, isRoundedByFilters, scalarsAt } from "../../../../shared/filter/index.ts";
import type { FieldNode, Scalar } from "../../../../shared/message-types/index.ts";

function keyValue(tree: FieldNode, key: string): Scalar | undefined {
  return scalarsAt(tree, key.split("/").slice(1))[0];
}

export function hasKeyFields(keys: readonly string[], tree: FieldNode | undefined): boolean {
  return tree !== undefined && keys.every((key) => keyValue(tree, key) !== undefined);
}

/** A filter on a message's key fields. Unlike a SOW key, it also finds the logged versions of a deleted record. */
export function keyFilter(keys: readonly string[], tree: FieldNode | undefined): string | undefined {
  if (!tree || keys.length === 0) return undefined;
  const clauses = keys.map((key) => {
    const value = keyValue(tree, key);
    // A rounded key would bring other records' versions along.
    return value?.kind === "number" && isRoundedByFilters(value.text) ? undefined : filterOnValue(key, value);
  });
  return clauses.every(Boolean) ? andFilters(...clauses) : undefined;
}

/** The values of a message's key fields as one text, which tells records apart where a replay carries no SOW keys. */
export function keyText(keys: readonly string[], tree: FieldNode | undefined): string | undefined {
  if (!tree || keys.length === 0) return undefined;
  return JSON.stringify(keys.map((key) => keyValue(tree, key)?.text ?? null));
}
