import { ArchiveRestore, RefreshCw, Trash2, Undo2 } from "lucide-react";
import { useState, type ReactNode } from "react";
import { z } from "zod";
import type { DeletePreview, DeleteResult } from "../../../shared/contract/delete.ts";
import { plural } from "../../../shared/base/format.ts";
import { describeDeleted } from "../../../shared/contract/outcome-words.ts";
import { askingIfChanged, confirmWrite, whyNoWrites } from "../../writes/confirm-write.tsx";
import { OutcomeBanner } from "../../writes/outcome.tsx";
import { topicParams } from "../../writes/topic-params.tsx";
import { useConnection } from "../../platform/connections.ts";
import { FilterBox } from "../../rows/filter/filter-box.tsx";
import type { TabProps } from "../../platform/feature.ts";
import { desktop } from "../../platform/ipc.ts";
import { requests } from "../../platform/requests.ts";
import { useJob } from "../../platform/use-job.ts";
import { useWatch } from "../../platform/use-watch.ts";
import { Button, IconButton } from "../../ui/button.tsx";
import { Banner, EmptyState } from "../../ui/feedback.tsx";
import { JobProgress } from "../../ui/job-progress.tsx";
import { Toolbar } from "../../ui/panes.tsx";
import { attempt } from "../../ui/toast.tsx";
import { RowsPanel } from "../../rows/rows-panel.tsx";
import { useRestore } from "../../writes/restore.tsx";

export const deleteParams = topicParams.extend({
  filter: z.string().default(""),
  /** Rows chosen in a view, in place of a filter. */
  rows: z.object({ tableId: z.string(), keys: z.array(z.string()), partial: z.boolean() }).optional(),
});

export function DeleteTab({
  tabId,
  connectionId,
  params,
  setParams,
}: TabProps<z.output<typeof deleteParams>>): ReactNode {
  const connection = useConnection(connectionId);
  const { topic, filter, rows } = params;
  const [reads, setReads] = useState(0);
  const job = useJob("delete.commit");
  const isSending = job.isRunning;
  const [deleted, setDeleted] = useState<DeleteResult & { tableId: string; total: number }>();
  const restore = useRestore();
  const [typed, setTyped] = useState(filter);
  // The box shows a line break as a space.
  const isEdited = !rows && typed.replace(/\s/g, " ").trim() !== filter.replace(/\s/g, " ").trim();

  const selector = rows ?? (filter.trim() ? { filter } : undefined);
  const messageType = params.messageType || connection.messageType;
  const { value: preview, failure } = useWatch(
    "delete.preview",
    selector && { previewId: tabId, connectionId, topic, messageType, selector },
    reads,
  );
  const isSpent = preview !== undefined && deleted?.tableId === preview.tableId;
  const isStale =
    preview !== undefined && (connection.generation !== preview.generation || connection.link.status !== "connected");
  const blocked = whyNoWrites(connection);
  const canDelete =
    !blocked && !failure && !isSending && !isSpent && !isStale && !isEdited && preview?.complete && preview.count > 0;
  const previewAgain = (): void => setReads(reads + 1);

  const commit = async ({ count, tableId, mayBeQueue }: DeletePreview): Promise<void> => {
    const what = `Delete ${plural(count, "record")}`;
    const body = (
      <>
        {!rows && (
          <p>
            Filter: <code>{filter}</code>
          </p>
        )}
        <p>
          Exactly the records in the preview are deleted, by their SOW keys. They are saved to a file first, from which
          you can restore them.
        </p>
        {mayBeQueue && (
          <Banner tone="warn">
            Without the admin interface, there is no telling whether {topic} is a queue. If it is, this acks these
            messages for good, and a restore publishes them as new ones.
          </Banner>
        )}
      </>
    );
    const question = { title: `${what} from ${topic}?`, body, confirmLabel: what, removesFrom: topic };
    const agreed = await confirmWrite(connection, question);
    if (!agreed) return;
    const result = await attempt(() =>
      askingIfChanged(connection, "Delete them anyway", agreed, (answer) => job.start({ previewId: tabId, ...answer })),
    );
    if (!result) return;
    setDeleted({ ...result, tableId, total: count });
    restore.dismiss();
  };

  const afterwards = deleted && (
    <>
      <Button
        icon={Undo2}
        title="Plans putting them back, and leaves alone any key that has a record again"
        onClick={() => attempt(() => requests.undoSavedIn(connectionId, deleted.backupPath))}
      >
        Undo…
      </Button>
      <Button
        icon={ArchiveRestore}
        disabled={Boolean(blocked) || restore.isRunning}
        title={blocked ?? "Publishes the whole backup again"}
        onClick={() => restore.start(connection, deleted.backupPath)}
      >
        Restore…
      </Button>
      <Button onClick={() => desktop.call("shell.showFile", { path: deleted.backupPath })}>Show backup</Button>
    </>
  );
  const stateOf = ({ complete }: DeletePreview): string => {
    if (isSending) return "deleting";
    if (isSpent) return "as they were before the delete";
    if (isStale) return "stale";
    return complete ? "preview: nothing is deleted yet" : "loading";
  };

  return (
    <div className="fill">
      <Toolbar>
        {rows ? (
          <span className="grow">
            {plural(rows.keys.length, "row")} chosen in <strong>{topic}</strong>, fetched again in full
          </span>
        ) : (
          <FilterBox
            value={filter}
            historyKey={topic}
            placeholder="The records to delete. Enter previews them."
            onChange={setTyped}
            onApply={(text) => (text === filter ? previewAgain() : setParams({ filter: text }))}
          />
        )}
        <IconButton icon={RefreshCw} label="Preview again" disabled={!selector || isSending} onClick={previewAgain} />
        <Button
          variant="danger"
          icon={Trash2}
          disabled={!canDelete}
          title={blocked}
          onClick={() => preview && commit(preview)}
        >
          {preview?.complete && !isSpent ? `Delete ${plural(preview.count, "record")}…` : "Delete…"}
        </Button>
      </Toolbar>
      {job.status && (
        <Toolbar>
          <div className="grow">
            <JobProgress status={job.status} onStop={job.stop} />
          </div>
        </Toolbar>
      )}
      {deleted && !restore.display && (
        <OutcomeBanner
          outcome={deleted.outcome}
          done={describeDeleted(deleted.outcome, deleted.total)}
          actions={afterwards}
        />
      )}
      {restore.display}
      {isEdited && preview && !isSpent && (
        <Banner tone="warn">
          The records below match <code>{filter}</code>, which is not what the box says. Press Enter to preview that.
        </Banner>
      )}
      {isStale && !isSpent && (
        <Banner tone="warn">The link was lost after this preview was read. Preview again before deleting.</Banner>
      )}
      {preview && !isSpent && preview.changed > 0 && (
        <Banner tone="warn">
          {plural(preview.changed, "record")} changed after the view showed {preview.changed === 1 ? "it" : "them"}.
          This is what the SOW holds now.
        </Banner>
      )}
      {preview && !isSpent && preview.missing > 0 && (
        <Banner tone="warn">Left out: {plural(preview.missing, "chosen row")} with no record in the SOW.</Banner>
      )}
      {!selector && (
        <EmptyState icon={Trash2} title={`Delete from ${topic}`}>
          Type a filter to preview the records. A blank filter is refused; for every record, write <code>1 = 1</code>.
        </EmptyState>
      )}
      {failure && <EmptyState title="There is no preview, so nothing can be deleted">{failure.message}</EmptyState>}
      {selector && !failure && !preview && <EmptyState title="Reading the records…" />}
      {preview && !failure && (
        <RowsPanel
          rows={{ tableId: preview.tableId, label: "Records to delete", emptyText: "No record matches." }}
          showsAll
          detail={{ splitId: "delete.inspector" }}
          status={{
            tone: isStale ? "warn" : "neutral",
            busy: isSending || !preview.complete,
            state: stateOf(preview),
            facts: [plural(preview.count, "record"), topic],
          }}
        />
      )}
    </div>
  );
}
