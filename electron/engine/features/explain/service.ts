import type { explainCalls } from "../../../../shared/contract/explain.ts";
import { parseRowKey } from "../../../../shared/contract/table.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import type { Handlers } from "../../../../shared/contract/rpc.ts";
import type { Engine } from "../../engine.ts";
import { deletionTimeOf } from "../../table/view-rows.ts";
import { explainRecord, locatorOf } from "./explain-record.ts";

export function explainService({ connections, tables }: Engine): Handlers<typeof explainCalls> {
  return {
    "explain.locate": async ({ connectionId, tableId, key }, { signal }) => {
      const table = tables.table(tableId);
      const row = table.get(key);
      if (!row) {
        // A row that has just left the view is the likeliest to be asked about, and its key still names it.
        const named = parseRowKey(key);
        if (!named) throw new AmmeterError("no-record", "That row has just left the list.");
        return { topic: named.topic, sowKey: named.sowKey, locator: "" };
      }
      const locator = (await locatorOf(connections.get(connectionId).admin, row, table.messageType, signal)) ?? "";
      const { topic, sowKey } = row;
      const micros = deletionTimeOf(row);
      return { topic, sowKey, locator, seenDeleted: micros === undefined ? undefined : { topic, locator, micros } };
    },
    "explain.record": async ({ connectionId, ...query }, { signal }) => {
      const connection = connections.get(connectionId);
      await connection.ready(signal);
      return explainRecord(connection, query, signal);
    },
  };
}
