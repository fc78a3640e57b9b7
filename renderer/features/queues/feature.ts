import { Inbox } from "lucide-react";
import type { ConnectionInfo } from "../../../shared/contract/connections.ts";
import { askForTopic } from "../../writes/topic-params.tsx";
import { connectionCommand, defineTab, type Feature } from "../../platform/feature.ts";
import { openTab } from "../../platform/workspace.ts";
import { queueParams, QueueTab } from "./queue-tab.tsx";

async function askAndOpen({ id, messageType }: ConnectionInfo): Promise<void> {
  const params = await askForTopic({
    title: "Open a queue",
    label: "Queue",
    connectionId: id,
    kind: "queue",
    messageType,
  });
  if (params) openTab({ kind: "queue", connectionId: id, params });
}

export const queuesFeature: Feature = {
  tabs: [
    defineTab({
      kind: "queue",
      icon: Inbox,
      params: queueParams,
      title: ({ topic }) => topic,
      subject: (params) => params,
      Component: QueueTab,
    }),
  ],
  commands: [
    connectionCommand({
      id: "queue.open",
      title: "Open a queue…",
      menu: "Topic",
      icon: Inbox,
      tool: "Queue desk",
      run: askAndOpen,
    }),
  ],
  viewActions: [
    {
      id: "queue.openView",
      title: "Open at the queue desk",
      icon: Inbox,
      scope: "view",
      // A view is never live on a queue, though it may tail one from the log.
      enabled: ({ live, isTail }) => !live || isTail,
      run: ({ connection, topic, messageType, filter }) =>
        openTab({ kind: "queue", connectionId: connection.id, params: { topic, messageType, filter } }),
    },
  ],
};
