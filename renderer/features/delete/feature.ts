import { ArchiveRestore, Trash2 } from "lucide-react";
import type { ConnectionInfo } from "../../../shared/contract/connections.ts";
import { parseRowKey } from "../../../shared/contract/table.ts";
import { AmmeterError } from "../../../shared/base/errors.ts";
import { askForTopic } from "../../writes/topic-params.tsx";
import {
  connectionCommand,
  defineTab,
  type Feature,
  type TabSubject,
  type ViewContext,
} from "../../platform/feature.ts";
import { desktop } from "../../platform/ipc.ts";
import { openTab } from "../../platform/workspace.ts";
import { deleteParams, DeleteTab } from "./delete-tab.tsx";
import { restoreAndTell } from "../../writes/restore.tsx";

function deleteRows({ connection, messageType, tableId, selection, partialRows }: ViewContext): void {
  const [topic, ...others] = new Set(selection.map((key) => parseRowKey(key)?.topic));
  if (topic === undefined || others.length > 0)
    throw new AmmeterError("not-records", "Choose SOW records, all of one topic.");
  const params = { topic, messageType, rows: { tableId, keys: selection, partial: partialRows } };
  openTab({ kind: "delete", connectionId: connection.id, params, duplicate: true });
}

async function askAndOpen({ id, messageType }: ConnectionInfo, subject?: TabSubject): Promise<void> {
  const params = await askForTopic({
    title: "Delete from a SOW",
    label: "Topic",
    connectionId: id,
    kind: "sow",
    topic: subject?.topic,
    messageType: subject?.messageType ?? messageType,
  });
  if (!params) return;
  // A filter that was written for one topic could pick anything in another.
  const filter = params.topic === subject?.topic ? subject.filter : "";
  openTab({ kind: "delete", connectionId: id, params: { ...params, filter }, duplicate: true });
}

async function pickAndRestore(connection: ConnectionInfo): Promise<void> {
  const [path] = await desktop.call("dialog.open", {
    title: "Restore from a backup",
    filters: [{ name: "Backups", extensions: ["jsonl"] }],
  });
  if (path) await restoreAndTell(connection, path);
}

const isWritable = ({ readOnly }: ConnectionInfo): boolean => !readOnly;

export const deleteFeature: Feature = {
  tabs: [
    defineTab({
      kind: "delete",
      icon: Trash2,
      params: deleteParams,
      title: ({ topic }) => `Delete: ${topic}`,
      subject: (params) => params,
      Component: DeleteTab,
      transient: true,
    }),
  ],
  commands: [
    connectionCommand({
      id: "delete.open",
      title: "Delete from a SOW…",
      menu: "Topic",
      icon: Trash2,
      enabled: isWritable,
      run: askAndOpen,
    }),
    connectionCommand({
      id: "delete.restore",
      title: "Restore from a backup…",
      menu: "Topic",
      icon: ArchiveRestore,
      enabled: isWritable,
      run: pickAndRestore,
    }),
  ],
  viewActions: [
    {
      id: "delete.rows",
      title: "Delete…",
      icon: Trash2,
      scope: "row",
      enabled: ({ connection, isTail }) => isWritable(connection) && !isTail,
      run: deleteRows,
    },
    {
      id: "delete.matching",
      command: "delete.open",
      title: "Delete by filter…",
      icon: Trash2,
      scope: "view",
      enabled: ({ connection }) => isWritable(connection),
      run: ({ connection, topic, messageType, filter }) =>
        openTab({
          kind: "delete",
          connectionId: connection.id,
          params: { topic, messageType, filter },
          duplicate: true,
        }),
    },
  ],
};
