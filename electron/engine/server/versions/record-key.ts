import type { Version } from "../../../../shared/amps/versions.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";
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

/**
 * Whether a replayed version is of the record that was asked for. A filter has been applied by the server. A SOW key
 * can only be compared here, and a replay without keys is refused, since it would read as a record that never changed.
 */
export function isVersionOf(
  record: { readonly filter?: string; readonly sowKey?: string },
  version: Pick<Version, "sowKey">,
): boolean {
  if (record.filter) return true;
  if (version.sowKey === undefined) {
    const message = "The replay carries no SOW keys. Name the record with a filter on its key fields.";
    throw new AmmeterError("no-record", message);
  }
  return version.sowKey === record.sowKey;
}
