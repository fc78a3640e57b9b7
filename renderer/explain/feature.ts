import { ScanSearch } from "lucide-react";
import { explainQuerySchema } from "../../shared/contract/explain.ts";
import { parseRowKey } from "../../shared/contract/table.ts";
import { connectionCommand, defineTab, type Feature, type ViewContext } from "../shell/feature.ts";
import { openTab } from "../shell/workspace.ts";
import { ExplainTab } from "./explain-tab.tsx";

function explainRow({ connection, messageType, selection }: ViewContext): void {
  openTab({
    kind: "explain",
    connectionId: connection.id,
    params: { ...parseRowKey(selection[0]), messageType, locator: "" },
  });
}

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
    {
      id: "explain.row",
      title: "Explain this record",
      icon: ScanSearch,
      scope: "row",
      // An aggregate's rows have keys of their own, which name no record.
      enabled: ({ selection, query }) =>
        selection.length === 1 && parseRowKey(selection[0]) !== undefined && !query.options?.includes("projection="),
      run: explainRow,
    },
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
