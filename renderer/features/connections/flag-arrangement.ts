import { AmmeterError } from "../../../shared/base/errors.ts";
import { MAX_SORT_COLUMNS, type Arrangement } from "../../../shared/contract/arrangement.ts";
import type { LaunchFlags } from "../../../shared/contract/launch-flags.ts";
import { COUNT, figureColumnId, parseAggregates, parseGroupBy } from "../../../shared/contract/summary-terms.ts";
import type { SummaryRequest } from "../../../shared/contract/summary.ts";
import type { SortColumn } from "../../../shared/contract/table.ts";
import { columnOfSteps } from "../../../shared/message-types/columns.ts";

/** Undefined if the flags ask nothing of the rows. */
export function arrangementOf(flags: LaunchFlags): Arrangement | undefined {
  const { where, sort } = flags;
  const arrangement: Arrangement = {};
  if (where !== undefined) arrangement.where = where.trim();
  if (sort !== undefined) arrangement.sort = parseSort(sort);
  const summary = summaryOf(flags);
  if (summary) {
    arrangement.summary = summary;
    const [rowsSort, groupsSort] = shareSort(arrangement.sort ?? [], summary);
    if (arrangement.sort) arrangement.sort = rowsSort;
    if (groupsSort.length > 0) arrangement.summaryLook = { sort: groupsSort };
  }
  return Object.keys(arrangement).length > 0 ? arrangement : undefined;
}

function summaryOf({ groupBy, splitBy, aggregate }: LaunchFlags): SummaryRequest | undefined {
  if (groupBy === undefined && splitBy === undefined && aggregate === undefined) return undefined;
  const splits = splitBy === undefined ? [] : parseGroupBy(splitBy);
  if (splits.length > 1) throw new AmmeterError("usage", "--split-by takes one field.");
  return {
    groupBy: groupBy === undefined ? [] : parseGroupBy(groupBy),
    splitBy: splits.at(0),
    aggregates: aggregate === undefined ? [COUNT] : parseAggregates(aggregate),
  };
}

/** The name of an aggregate sorts the summary, and any other field the rows. */
function shareSort(
  sort: readonly SortColumn[],
  { aggregates }: SummaryRequest,
): [rows: SortColumn[], groups: SortColumn[]] {
  const isAggregate = ({ columnId }: SortColumn): boolean => aggregates.some(({ name }) => `/${name}` === columnId);
  return [
    sort.filter((column) => !isAggregate(column)),
    sort.filter(isAggregate).map((column) => ({ ...column, columnId: figureColumnId(column.columnId.slice(1)) })),
  ];
}

function parseSort(text: string): SortColumn[] {
  const columns = text.split(",").map((item) => {
    const [, sign, path] = /^([+-]?)\/?(.*)$/s.exec(item.trim())!;
    if (path === "")
      throw new AmmeterError("usage", `--sort takes fields, as in --sort=-px,id. It was given "${text}".`);
    const { id } = columnOfSteps(path.split("/").map((name) => ({ name, repeat: 0 })));
    return { columnId: id, descending: sign === "-" };
  });
  if (columns.length > MAX_SORT_COLUMNS)
    throw new AmmeterError("usage", `--sort takes up to ${MAX_SORT_COLUMNS} fields.`);
  return columns;
}
