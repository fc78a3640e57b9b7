import { ArchiveRestore, Download, FolderOpen } from "lucide-react";
import { useState, type ReactNode } from "react";
import { plural } from "../../../shared/base/format.ts";
import { useCurrentConnection } from "../../platform/connections.ts";
import { desktop, engine } from "../../platform/ipc.ts";
import { useWatch } from "../../platform/use-watch.ts";
import { Button } from "../../ui/button.tsx";
import { Banner, EmptyState } from "../../ui/feedback.tsx";
import { Toolbar } from "../../ui/panes.tsx";
import { attempt, toast } from "../../ui/toast.tsx";
import { whyNoWrites } from "../../writes/confirm-write.tsx";
import { useRestore } from "../../writes/restore.tsx";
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
  const { result: restorable } = useWatch("actionLog.backupOf", log && key ? { tableId: log.tableId, key } : undefined);
  const { backup, whyNone } = restorable ?? {};
  const restore = useRestore();
  if (failure) return <EmptyState title="The action log cannot be read">{failure.message}</EmptyState>;
  if (!log) return <EmptyState title="Reading the action log…" />;

  const { tableId, path, count, unknown, damagedLines } = log;
  const whyNoServer = connection ? whyNoWrites(connection) : "Connect to the server first.";
  const whyNoRestore = backup ? whyNoServer : (whyNone ?? "Select a delete first.");
  return (
    <div className="fill">
      <Toolbar>
        <span className="grow muted">
          {whyNone ?? "Every write by this window and by the command line, newest first."}
        </span>
        <Button
          icon={ArchiveRestore}
          disabled={Boolean(whyNoRestore) || restore.isRunning}
          title={whyNoRestore}
          onClick={() => restore.start(connection!, backup!)}
        >
          Restore…
        </Button>
        <Button icon={Download} disabled={count === 0} onClick={() => attempt(() => exportLog(tableId))}>
          Export…
        </Button>
        <Button icon={FolderOpen} disabled={count === 0} onClick={() => desktop.call("shell.showFile", { path })}>
          Show file
        </Button>
      </Toolbar>
      {restore.display}
      {damagedLines.length > 0 && (
        <Banner tone="warn">
          {plural(damagedLines.length, "line")} of the file cannot be read, as after a crash. The first is line{" "}
          {damagedLines[0]}.
        </Banner>
      )}
      <RowsPanel
        rows={{ tableId, label: "Actions", layoutKey: "action-log", emptyText: "Nothing has been written yet." }}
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
