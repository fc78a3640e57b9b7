import type { exportCalls } from "../../../../shared/contract/export.ts";
import type { Handlers } from "../../../../shared/contract/rpc.ts";
import type { Engine } from "../../engine.ts";
import { exportJob } from "./export-table.ts";

export function exportService({ tables, jobs }: Engine): Handlers<typeof exportCalls> {
  return {
    "export.run": ({ jobId, ...request }, caller) => {
      const { tableId } = request;
      return jobs.answer(exportJob(tables.table(tableId), request, tables.pausedRows(tableId)), jobId, caller);
    },
  };
}
