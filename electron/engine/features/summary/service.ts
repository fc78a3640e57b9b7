import { AmmeterError } from "../../../../shared/base/errors.ts";
import { untilAborted, type Handlers } from "../../../../shared/contract/rpc.ts";
import { figureColumnId } from "../../../../shared/contract/summary-terms.ts";
import { MAX_BARS, type Bars, type summaryCalls } from "../../../../shared/contract/summary.ts";
import { compileFilter } from "../../../../shared/filter/index.ts";
import { poll } from "../../base/poll.ts";
import type { Engine } from "../../engine.ts";
import { LiveSummary } from "../../table/summary/live-summary.ts";
import { seenGroups } from "../../table/summary/seen-summary.ts";
import type { SummaryRows } from "../../table/summary/summary-rows.ts";
import { groupFilter, groupFilterWarning } from "./group-filter.ts";

const BARS_INTERVAL_MS = 300;

export function summaryService({ tables }: Engine): Handlers<typeof summaryCalls> {
  function summaryOf(summaryId: string): LiveSummary {
    const summary = tables.get(summaryId);
    if (!(summary instanceof LiveSummary)) throw new AmmeterError("no-table", "That is not a summary.");
    return summary;
  }

  return {
    async "summary.open"({ tableId, where, request }, { signal, update }) {
      const filter = where.trim() === "" ? undefined : compileFilter(where);
      const summary = await LiveSummary.built(tables.table(tableId), request, { where: filter, signal });
      try {
        update({ summaryId: tables.add(summary, signal) });
        await untilAborted(signal);
      } finally {
        summary.dispose();
      }
    },

    "summary.bars"({ summaryId, aggregateName }, caller) {
      const summary = summaryOf(summaryId);
      return poll(() => barsOf(seenGroups(tables, summary), aggregateName), BARS_INTERVAL_MS, caller);
    },

    async "summary.groupFilter"({ summaryId, key }, { signal, update }) {
      const summary = summaryOf(summaryId);
      const filter = groupFilter(summary, key);
      update({ filter });
      return { filter, warning: await groupFilterWarning(summary, key, filter, signal) };
    },
  };
}

function barsOf(rows: SummaryRows, aggregateName: string): Bars {
  const groups = rows.rows.slice(0, MAX_BARS).map(({ key }, index) => {
    const [{ kind, text }] = rows.cellsAt(index, [figureColumnId(aggregateName)]);
    return { key, name: rows.nameAt(index), figure: kind === "number" ? text : undefined };
  });
  return { groups, groupCount: rows.rowCount };
}
