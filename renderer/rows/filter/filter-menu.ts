import type { Cell } from "../../../shared/contract/table.ts";
import { andFilters, filterOnValue } from "../../../shared/filter/index.ts";
import type { FieldNode } from "../../../shared/message-types/tree.ts";
import type { GridMenuItem, GridMenuTarget } from "../grid/props.ts";

/** "Filter on this value" and its opposite, for a cell's menu. Each narrows the filter in force. */
export function filterMenuItems(
  { column, cell }: GridMenuTarget,
  current: string,
  apply: (filter: string) => void,
): GridMenuItem[] {
  if (column.meta) return [];
  return [false, true].map((exclude) => {
    const clause = column.identifier && filterOnValue(column.identifier, valueOf(cell), exclude);
    return {
      label: exclude ? "Filter out this value" : "Filter on this value",
      disabled: !clause,
      run: () => apply(andFilters(current, clause)),
    };
  });
}

function valueOf({ kind, text }: Cell): FieldNode | undefined {
  if (kind === "absent") return undefined;
  // FIX's `11=007` shows as a number, but as one it would also match `11=7`.
  if (kind === "number" && /^0\d/.test(text)) return { kind: "text", text };
  // An array, an object or bytes: there is no one value to compare with.
  return kind === "other" || kind === "time" ? { kind: "array", items: [] } : { kind, text };
}
