import { ScanSearch } from "lucide-react";
import { explainQuerySchema } from "../../../shared/contract/explain.ts";
import {
  connectionCommand,
  defineTab,
  type Feature,
  type ViewAction,
  type ViewContext,
} from "../../platform/feature.ts";
import { engine } from "../../platform/ipc.ts";
import { openTab } from "../../platform/workspace.ts";
import { ExplainTab } from "./explain-tab.tsx";

async function explainRow({ connection, messageType, tableId, selection }: ViewContext): Promise<void> {
  const record = await engine.call("explain.locate", { connectionId: connection.id, tableId, key: selection[0] });
  openTab({ kind: "explain", connectionId: connection.id, params: { ...record, messageType } });
}

const rowAction: Omit<ViewAction, "id" | "scope"> = {
  title: "Explain this record",
  icon: ScanSearch,
  // An aggregate's rows have keys of their own, which name no record.
  enabled: ({ selection, query }) => selection.length === 1 && !query.options?.includes("projection="),
  run: explainRow,
};

export const explainFeature: Feature = {
  tabs: [
    defineTab({
      kind: "explain",
      icon: ScanSearch,
      params: explainQuerySchema,
      title: ({ topic }) => (topic ? `Explain: ${topic}` : "Explain a record"),
      Component: ExplainTab,
    }),
  ],
  commands: [
    connectionCommand({
      id: "explain.open",
      title: "Explain a missing or stale record",
      menu: "Tools",
      icon: ScanSearch,
      tool: "Explain",
      run: ({ id, messageType }) => openTab({ kind: "explain", connectionId: id, params: { topic: "", messageType } }),
    }),
  ],
  viewActions: [
    { ...rowAction, id: "explain.row", scope: "row" },
    { ...rowAction, id: "explain.removedRow", scope: "removed-row" },
    {
      id: "explain.missing",
      title: "Explain a missing record…",
      icon: ScanSearch,
      scope: "view",
      run: ({ connection, topic, messageType, filter }) =>
        openTab({
          kind: "explain",
          connectionId: connection.id,
          duplicate: true,
          params: { topic, messageType, ownFilter: filter },
        }),
    },
  ],
};
