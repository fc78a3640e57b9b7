import { ArchiveRestore, Download, FolderOpen, Undo2, Wrench } from "lucide-react";
import { useState, type ReactNode } from "react";
import { plural } from "../../../shared/base/format.ts";
import { useCurrentConnection } from "../../platform/connections.ts";
import { desktop, engine } from "../../platform/ipc.ts";
import { requests } from "../../platform/requests.ts";
import { useWatch } from "../../platform/use-watch.ts";
import { Banner, EmptyState } from "../../ui/feedback.tsx";
import { Toolbar, type Verb } from "../../ui/panes.tsx";
import { attempt, toast } from "../../ui/toast.tsx";
import { whyNoWrites } from "../../writes/confirm-write.tsx";
import { useRestore } from "../../writes/restore.tsx";
import type { GridMenuItem, GridMenuTarget } from "../../rows/grid/props.ts";
import { RowsPanel } from "../../rows/rows-panel.tsx";

const FILE_TYPES = [
  { name: "JSON Lines", extensions: ["jsonl"] },
  { name: "CSV", extensions: ["csv"] },
];

async function exportLog(tableId: string): Promise<void> {
  const path = await desktop.call("dialog.save", {
    title: "Export the action log",
    defaultPath: "actions.jsonl",
    filters: FILE_TYPES,
  });
  if (!path) return;
  const format = /\.csv$/i.test(path) ? "csv" : "jsonl";
  const { rowCount } = await engine.call("export.run", { tableId, path, format });
  toast(`Exported ${plural(rowCount, "action")}.`, "ok", {
    label: "Show file",
    run: () => desktop.call("shell.showFile", { path }),
  });
}

export function ActionLogTab(): ReactNode {
  const { value: log, failure } = useWatch("actionLog.open", {});
  const connection = useCurrentConnection();
  const [key, setKey] = useState<string>();
  const row = log && key ? { tableId: log.tableId, key } : undefined;
  const { result: restorable } = useWatch("actionLog.backupOf", row);
  const { result: action } = useWatch("actionLog.undoOf", row);
  const { backup, whyNone } = restorable ?? {};
  const restore = useRestore();
  if (failure) return <EmptyState title="The action log cannot be read">{failure.message}</EmptyState>;
  if (!log) return <EmptyState title="Reading the action log…" />;

  const { tableId, path, count, unknown, damagedLines } = log;
  const whyNoServer = connection ? whyNoWrites(connection) : "Connect to the server first.";
  const whyNoRestore = backup ? whyNoServer : (whyNone ?? "Select a delete first.");
  const whyNoUndo = action ? action.whyNoUndo : "Select an action first.";
  const note = action?.whyNoUndo ?? "Every write by this window and by the command line, newest first.";
  const verbs: Verb[] = [
    {
      label: "Undo…",
      icon: Undo2,
      disabled: Boolean(whyNoUndo),
      hint: whyNoUndo,
      run: () => requests.openFromLog(action!, "undo"),
    },
    {
      label: "Open the repair",
      icon: Wrench,
      disabled: !action?.journal,
      hint: action?.journal ? "Shows its report, or takes it up again" : "Select a repair first.",
      run: () => requests.openFromLog(action!, "resume"),
    },
    {
      label: "Restore…",
      icon: ArchiveRestore,
      disabled: Boolean(whyNoRestore) || restore.isRunning,
      hint: whyNoRestore ?? "Publishes the whole backup again",
      run: () => restore.start(connection!, backup!),
    },
    { label: "Export…", icon: Download, disabled: count === 0, run: () => exportLog(tableId) },
    {
      label: "Show file",
      icon: FolderOpen,
      disabled: count === 0,
      run: () => desktop.call("shell.showFile", { path }),
    },
  ];
  const undoRow = async (rowKey: string): Promise<void> => {
    const chosen = await engine.call("actionLog.undoOf", { tableId, key: rowKey });
    if (chosen.whyNoUndo) toast(chosen.whyNoUndo, "info");
    else requests.openFromLog(chosen, "undo");
  };
  const rowMenu = (target: GridMenuTarget): GridMenuItem[] => [
    { label: "Undo…", run: () => void attempt(() => undoRow(target.key)) },
  ];
  return (
    <div className="fill">
      <Toolbar verbs={verbs}>
        <span className="grow muted truncate" title={note}>
          {note}
        </span>
      </Toolbar>
      {restore.display}
      {damagedLines.length > 0 && (
        <Banner tone="warn">
          {plural(damagedLines.length, "line")} of the file cannot be read, as after a crash. The first is line{" "}
          {damagedLines[0]}.
        </Banner>
      )}
      <RowsPanel
        rows={{
          tableId,
          label: "Actions",
          layoutKey: "action-log",
          emptyText: "Nothing has been written yet.",
          rowMenu,
        }}
        detail={{ splitId: "action-log.inspector" }}
        status={{
          tone: "ok",
          state: "live",
          facts: [plural(count, "action"), unknown > 0 && `${unknown} with an unknown outcome`],
        }}
        onSelectionChange={({ focusKey }) => setKey(focusKey)}
      />
    </div>
  );
}
