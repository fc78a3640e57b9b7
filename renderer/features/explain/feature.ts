import { ScanSearch } from "lucide-react";
import { explainQuerySchema } from "../../../shared/contract/explain.ts";
import {
  connectionCommand,
  defineTab,
  type Feature,
  type TabSubject,
  type ViewAction,
  type ViewContext,
} from "../../platform/feature.ts";
import { engine } from "../../platform/ipc.ts";
import { openTab } from "../../platform/workspace.ts";
import { ExplainTab } from "./explain-tab.tsx";

async function explainRow({ connection, messageType, filter, tableId, selection }: ViewContext): Promise<void> {
  const record = await engine.call("explain.locate", { connectionId: connection.id, tableId, key: selection[0] });
  openTab({ kind: "explain", connectionId: connection.id, params: { ...record, messageType, ownFilter: filter } });
}

function explainMissing(connectionId: string, { topic, messageType, filter }: TabSubject): void {
  const params = { topic, messageType, ownFilter: filter };
  openTab({ kind: "explain", connectionId, params, duplicate: topic !== "" });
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
      subject: ({ topic, messageType, ownFilter }) => ({ topic, messageType, filter: ownFilter }),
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
      run: ({ id, messageType }, subject) => explainMissing(id, subject ?? { topic: "", messageType, filter: "" }),
    }),
  ],
  viewActions: [
    { ...rowAction, id: "explain.row", scope: "row" },
    { ...rowAction, id: "explain.removedRow", scope: "removed-row" },
    {
      id: "explain.missing",
      command: "explain.open",
      title: "Explain a missing record…",
      icon: ScanSearch,
      scope: "view",
      run: (view) => explainMissing(view.connection.id, view),
    },
  ],
};
