import { isAggregated, type ViewQuery } from "../../../shared/amps/view-query.ts";
import type { Cell } from "../../../shared/contract/table.ts";
import {
  andFilters,
  filterOnValue,
  isRoundedByFilters,
  parseProjection,
  parseFieldList,
} from "../../../shared/filter/index.ts";
import { formatOf } from "../../../shared/message-types/codec.ts";
import { identifierOf } from "../../../shared/message-types/columns.ts";
import { latin1Scalar, type FieldNode } from "../../../shared/message-types/tree.ts";
import type { GridMenuItem, GridMenuTarget } from "../grid/props.ts";

const TYPED_FORMATS = ["json", "bson", "msgpack", "protobuf"];

/** "Filter on this value" and its opposite, for a cell's menu. Each narrows the filter in force. */
export function filterMenuItems(
  { column, cell }: Pick<GridMenuTarget, "column" | "cell">,
  query: ViewQuery,
  apply: (filter: string) => void,
): GridMenuItem[] {
  if (column.meta) return [];
  const { identifier } = column;
  const canFilter =
    identifier !== undefined && !cell.isDerived && (!isAggregated(query) || isGroupedOn(query, identifier));
  const value = valueOf(cell, query.messageType);
  return [false, true].map((exclude) => {
    const clause = canFilter ? filterOnValue(identifier, value, exclude) : undefined;
    return {
      label: filterLabel(value, exclude),
      disabled: !clause,
      run: () => apply(andFilters(query.filter, clause)),
    };
  });
}

/** Says so where no filter can single the value out. */
export function filterLabel(value: { kind: string; text?: string } | undefined, exclude: boolean): string {
  const label = exclude ? "Filter out this value" : "Filter on this value";
  const isRounded = value?.kind === "number" && isRoundedByFilters(value.text ?? "");
  return isRounded ? `${label} and all that round to it` : label;
}

/** An aggregate's filter runs on the source messages, so only a grouping field means the same there as in its rows. */
function isGroupedOn({ grouping, projection }: ViewQuery, identifier: string): boolean {
  const isIt = ({ path }: { readonly path: readonly string[] }): boolean => identifierOf(path) === identifier;
  try {
    const shown = parseProjection(projection).find(({ target }) => isIt(target))?.expression;
    return shown?.type === "field" && isIt(shown) && parseFieldList(grouping).some(isIt);
  } catch {
    return false;
  }
}

export function valueOf({ kind, text, isLatin1 }: Cell, messageType: string): FieldNode | undefined {
  if (kind === "absent") return undefined;
  if (isLatin1) return latin1Scalar(text);
  // FIX's `007` or `12E3` shows as a number, but as one it would also match `7` or `12000`.
  if (kind === "number" && !TYPED_FORMATS.includes(formatOf(messageType) ?? "")) return { kind: "text", text };
  // An array, an object or bytes: there is no one value to compare with.
  return kind === "other" || kind === "time" ? { kind: "array", items: [] } : { kind, text };
}
