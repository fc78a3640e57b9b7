import { FileUp, Pencil, Send } from "lucide-react";
import { connectionCommand, defineTab, type Feature, type ViewAction } from "../../platform/feature.ts";
import { openTab } from "../../platform/workspace.ts";
import { editAndResend, publishParams, PublishTab } from "./publish-tab.tsx";

const resend: Omit<ViewAction, "id" | "scope"> = {
  title: "Edit and resend…",
  icon: Pencil,
  enabled: ({ connection, selection }) => !connection.readOnly && selection.length === 1,
  run: ({ connection, messageType, tableId, selection, partialRows }) =>
    editAndResend({ connectionId: connection.id, messageType, tableId, key: selection[0], partial: partialRows }),
};

export const publishFeature: Feature = {
  tabs: [
    defineTab({
      kind: "publish",
      icon: Send,
      params: publishParams,
      title: ({ topic }) => (topic ? `Publish: ${topic}` : "Publish"),
      Component: PublishTab,
    }),
  ],
  commands: [
    connectionCommand({
      id: "publish.compose",
      title: "Publish a message…",
      menu: "Topic",
      icon: Send,
      tool: "Publish",
      run: ({ id }) => openTab({ kind: "publish", connectionId: id, params: { source: "message" } }),
    }),
    connectionCommand({
      id: "publish.file",
      title: "Publish a file…",
      menu: "Topic",
      icon: FileUp,
      run: ({ id }) => openTab({ kind: "publish", connectionId: id, params: { source: "file" } }),
    }),
  ],
  viewActions: [
    { ...resend, id: "publish.resend", scope: "row" },
    { ...resend, id: "publish.resendRemoved", scope: "removed-row" },
    {
      id: "publish.toTopic",
      title: "Publish to this topic…",
      icon: Send,
      scope: "view",
      ignoresFilter: true,
      enabled: ({ connection }) => !connection.readOnly,
      run: ({ connection, topic, messageType }) =>
        openTab({ kind: "publish", connectionId: connection.id, params: { topic, messageType } }),
    },
  ],
};
