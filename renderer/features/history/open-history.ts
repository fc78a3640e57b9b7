import { typedSpan } from "../../../shared/base/span.ts";
import { currentConnection, useConnections } from "../../platform/connections.ts";
import type { RowContext } from "../../platform/feature.ts";
import { engine } from "../../platform/ipc.ts";
import type { Requests } from "../../platform/requests.ts";
import { useSettings } from "../../platform/settings.ts";
import { openTab } from "../../platform/workspace.ts";
import { spanCovering } from "../../ui/span-fields.tsx";

export const openHistory: Requests["openHistory"] = (connectionId, { time, ...record }, span) => {
  const typed = span ? typedSpan(span, useSettings.getState().timeZone) : spanCovering(time);
  // Unless the row is a replica's, the tab follows its connection, also to another server.
  const address = record.address === useConnections.getState()[connectionId]?.address ? undefined : record.address;
  openTab({ kind: "history", connectionId, duplicate: true, params: { ...record, address, ...typed } });
};

export async function openRowHistory({ tableId, key }: RowContext): Promise<void> {
  const { connectionId, ...record } = await engine.call("history.locate", {
    tableId,
    key,
    connectionId: currentConnection()?.id,
  });
  openHistory(connectionId, record);
}
