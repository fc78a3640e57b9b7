import { plural } from "../../../../shared/base/format.ts";
import { figureColumnId } from "../../../../shared/contract/summary-terms.ts";
import type { GroupCondition } from "../../../../shared/contract/watches.ts";
import { compileFilter } from "../../../../shared/filter/index.ts";
import { compareNumberText } from "../../../../shared/message-types/index.ts";
import { LiveSummary } from "../../table/summary/live-summary.ts";
import type { SummaryRows } from "../../table/summary/summary-rows.ts";
import { cannotTell, found, type Observation } from "./alarm.ts";
import type { RowsState } from "./watched-rows.ts";

/** Looks for a group whose figure is past a limit. */
export function groupProbe(
  condition: GroupCondition,
  rows: { readonly state: RowsState },
  signal: AbortSignal,
): () => Promise<Observation | undefined> {
  const request = { groupBy: condition.groupBy, aggregates: [condition.aggregate] };
  const where = condition.where ? compileFilter(condition.where) : undefined;
  let summary: LiveSummary | undefined;
  signal.addEventListener("abort", () => summary?.dispose());

  return async () => {
    const { state } = rows;
    if (state.name === "not-live") return cannotTell(state.why);
    if (state.table.dropped > 0 && !state.isTail) return cannotTell("Some of its rows were dropped at a limit.");
    if (summary?.table !== state.table) {
      summary?.dispose();
      summary = undefined;
      summary = await LiveSummary.built(state.table, request, { where, signal });
    }
    const groups = (await summary.current()).withoutTotal();
    return rows.state === state ? judge(groups, condition) : undefined;
  };
}

function judge(groups: SummaryRows, { aggregate, direction, limit }: GroupCondition): Observation {
  const gap = groups.provenance.caveats.find(({ kind }) => kind === "gap");
  if (gap) return cannotTell(gap.text);
  const columnIds = [figureColumnId(aggregate.name)];
  const figures = groups.rows.map((_, index) => groups.cellsAt(index, columnIds)[0]);
  if (figures.length > 0 && figures.every(({ kind }) => kind !== "number")) {
    return cannotTell(`${aggregate.name} has no numbers to work with.`);
  }
  const sign = direction === "above" ? 1 : -1;
  const isPast = figures.map(({ kind, text }) => kind === "number" && sign * compareNumberText(text, limit) > 0);
  const first = isPast.indexOf(true);
  if (first < 0) return found(false, [`No group is ${direction} ${limit}.`, ...groups.notices].join(" "));
  const count = plural(isPast.filter(Boolean).length, "group is", "groups are");
  return found(true, `${count} ${direction} ${limit}. ${groups.nameAt(first)}: ${figures[first].text}.`);
}
