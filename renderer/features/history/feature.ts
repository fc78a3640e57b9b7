import { GitCommitVertical } from "lucide-react";
import { connectionCommand, defineTab, type Feature } from "../../platform/feature.ts";
import { HistoryTab } from "./history-tab.tsx";
import { openHistory, openRowHistory } from "./open-history.ts";
import { historyParams } from "./params.ts";

export const historyFeature: Feature = {
  tabs: [
    defineTab({
      kind: "history",
      icon: GitCommitVertical,
      params: historyParams,
      title: ({ topic, filter }) => (topic ? `History: ${topic} ${filter}`.trim() : "History and blame"),
      subject: ({ topic, messageType, filter }) => ({ topic, messageType, filter }),
      Component: HistoryTab,
    }),
  ],
  rowVerbs: [{ title: "History and blame", isOffered: ({ source }) => source !== undefined, run: openRowHistory }],
  commands: [
    connectionCommand({
      id: "history.open",
      title: "History and blame of a record",
      menu: "Tools",
      icon: GitCommitVertical,
      run: ({ id, messageType }, subject) =>
        openHistory(id, { topic: subject?.topic ?? "", messageType: subject?.messageType ?? messageType, filter: "" }),
    }),
  ],
};
