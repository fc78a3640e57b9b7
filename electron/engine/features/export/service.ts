import type { exportCalls } from "../../../../shared/contract/export.ts";
import type { Handlers } from "../../../../shared/contract/rpc.ts";
import type { Engine } from "../../engine.ts";
import { LiveSummary } from "../../table/summary/live-summary.ts";
import { seenGroups } from "../../table/summary/seen-summary.ts";
import { exportJob, summaryExportJob } from "./export-table.ts";

export function exportService({ tables, jobs }: Engine): Handlers<typeof exportCalls> {
  return {
    "export.run": ({ jobId, ...request }, caller) => {
      const { tableId } = request;
      const source = tables.get(tableId);
      const job =
        source instanceof LiveSummary
          ? summaryExportJob(source.table, request, seenGroups(tables, source))
          : exportJob(tables.table(tableId), request, tables.pausedRows(tableId));
      return jobs.answer(job, jobId, caller);
    },
  };
}
