import { FileUp, Pencil, Send } from "lucide-react";
import {
  connectionCommand,
  defineTab,
  type Feature,
  type TabSubject,
  type ViewAction,
} from "../../platform/feature.ts";
import { openTab } from "../../platform/workspace.ts";
import { editAndResend, publishParams, PublishTab } from "./publish-tab.tsx";

function openPublish(connectionId: string, source: "message" | "file", subject?: TabSubject): void {
  const { topic, messageType } = subject ?? {};
  openTab({ kind: "publish", connectionId, params: { source, topic, messageType } });
}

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
      subject: (params) => params,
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
      run: ({ id }, subject) => openPublish(id, "message", subject),
    }),
    connectionCommand({
      id: "publish.file",
      title: "Publish a file…",
      menu: "Topic",
      icon: FileUp,
      run: ({ id }, subject) => openPublish(id, "file", subject),
    }),
  ],
  viewActions: [
    { ...resend, id: "publish.resend", scope: "row" },
    { ...resend, id: "publish.resendRemoved", scope: "removed-row" },
    {
      id: "publish.toTopic",
      command: "publish.compose",
      title: "Publish to this topic…",
      icon: Send,
      scope: "view",
      ignoresFilter: true,
      enabled: ({ connection }) => !connection.readOnly,
      run: (view) => openPublish(view.connection.id, "message", view),
    },
  ],
};
