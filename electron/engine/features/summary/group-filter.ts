import { AmmeterError } from "../../../../shared/base/errors.ts";
import { formatCount, plural } from "../../../../shared/base/format.ts";
import { andFilters, compileFilter, filterOnValue } from "../../../../shared/filter/index.ts";
import { columnOfId, stepsOfId, valueAt } from "../../../../shared/message-types/index.ts";
import { FilterLens } from "../../table/lenses/filter-lens.ts";
import type { LiveSummary } from "../../table/summary/live-summary.ts";

/** A filter for the values that a group's rows have in common. */
export function groupFilter({ lens, rowSet, request }: LiveSummary, key: string): string {
  const row = lens.rowOf(key);
  if (row === undefined) throw new AmmeterError("no-row", "That group has no rows any more.");
  const tree = rowSet.schema.treeOf(rowSet.records.open(row));
  const clauses = request.groupBy.map((columnId) => {
    const identifier = columnId.startsWith("/") ? columnOfId(columnId).identifier : undefined;
    const clause = identifier && filterOnValue(identifier, tree && valueAt(tree, stepsOfId(columnId)));
    if (clause) return clause;
    throw new AmmeterError(
      "unsupported-filter",
      "No filter can pick out this group, so its rows cannot be shown alone.",
    );
  });
  return andFilters(...clauses);
}

/** To a filter, null is a missing field and `1` is `"1"`, so it may match more than its group. This says if it does. */
export async function groupFilterWarning(
  { lens, rowSet }: LiveSummary,
  key: string,
  filter: string,
  signal: AbortSignal,
): Promise<string | undefined> {
  const matches = new FilterLens(rowSet, compileFilter(filter));
  try {
    await matches.build({ signal });
    const rowCount = lens.groups.get(key)?.rowCount ?? 0;
    if (matches.size === rowCount) return undefined;
    const counts = `It had ${plural(rowCount, "row")} when its filter matched ${formatCount(matches.size)}.`;
    return `No filter can pick out this group exactly. ${counts}`;
  } finally {
    matches.dispose();
  }
}
