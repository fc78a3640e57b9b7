import type { exportCalls } from "../../../../shared/contract/export.ts";
import type { Handlers } from "../../../../shared/contract/rpc.ts";
import type { Tables } from "../../table/tables.ts";
import { exportTable } from "./export-table.ts";

export function exportService(engine: { tables: Tables }): Handlers<typeof exportCalls> {
  return {
    "export.run": (request, { signal, update }) =>
      exportTable(engine.tables.table(request.tableId), request, {
        signal,
        onProgress: update,
        paused: engine.tables.pausedRows(request.tableId),
      }),
  };
}
