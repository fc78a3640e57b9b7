import { Bookmark, Table2 } from "lucide-react";
import { useState, type ReactNode } from "react";
import type { ConnectionInfo } from "../../../shared/contract/connections.ts";
import { connectionCommand, defineTab, type Feature } from "../../platform/feature.ts";
import { TopicField } from "../../ui/topic-field.tsx";
import { showDialog } from "../../ui/dialog.tsx";
import { TextField } from "../../ui/fields.tsx";
import { FormDialog } from "../../ui/form-dialog.tsx";
import { openTopic, VIEW_TAB, viewParamsSchema } from "./open-topic.ts";
import { showSavedViews } from "../../rows/saved-views/saved-view-dialogs.tsx";
import { ViewTab } from "./view-tab.tsx";

function OpenTopicDialog({ connection, close }: { connection: ConnectionInfo; close: () => void }): ReactNode {
  const [topic, setTopic] = useState("");
  const [messageType, setMessageType] = useState("");
  const open = (): void => {
    openTopic(connection.id, { topic: topic.trim(), messageType: messageType.trim() });
    close();
  };
  return (
    <FormDialog
      server={connection.profile}
      title={`Open a topic on ${connection.profile.name}`}
      submitLabel="Open"
      isValid={topic.trim() !== ""}
      onSubmit={open}
      onCancel={close}
    >
      <TopicField
        autoFocus
        connectionId={connection.id}
        label="Topic"
        hint="A name, or a pattern such as ^orders"
        value={topic}
        onChange={setTopic}
      />
      <TextField
        mono
        label="Message type"
        placeholder={connection.messageType}
        value={messageType}
        onChange={setMessageType}
      />
    </FormDialog>
  );
}

export const viewsFeature: Feature = {
  tabs: [
    defineTab({
      kind: VIEW_TAB,
      icon: Table2,
      params: viewParamsSchema,
      title: ({ topic }) => topic,
      subject: (params) => params,
      Component: ViewTab,
    }),
  ],
  commands: [
    connectionCommand({
      id: "view.open",
      title: "Open a topic…",
      menu: "Topic",
      shortcut: "Mod+T",
      icon: Table2,
      run: (connection) => showDialog((close) => <OpenTopicDialog connection={connection} close={close} />),
    }),
    connectionCommand({
      id: "view.saved",
      title: "Saved views…",
      menu: "Topic",
      icon: Bookmark,
      run: (connection) => showSavedViews(connection),
    }),
  ],
  keys: [
    { title: "Edit the filter", shortcut: "Mod+L" },
    { title: "Pause or resume", shortcut: "Mod+P" },
    { title: "Reload", shortcut: "F5" },
    { title: "Stop", shortcut: "Mod+." },
  ],
};
