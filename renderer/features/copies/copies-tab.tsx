import { RefreshCw, Trash2 } from "lucide-react";
import { useState, type ReactNode } from "react";
import { formatBytes } from "../../../shared/base/bytes.ts";
import { formatCount, plural } from "../../../shared/base/format.ts";
import { formatTime } from "../../../shared/base/time.ts";
import type { StoredCopy } from "../../../shared/contract/copies.ts";
import { useProfiles } from "../../platform/connections.ts";
import type { TabProps } from "../../platform/feature.ts";
import { desktop, engine } from "../../platform/ipc.ts";
import { useTimeZone } from "../../platform/settings.ts";
import { useWatch } from "../../platform/use-watch.ts";
import { Button, IconButton } from "../../ui/button.tsx";
import { confirm } from "../../ui/confirm.tsx";
import { Banner, EmptyState, StatusLine } from "../../ui/feedback.tsx";
import { LinkButton } from "../../ui/link-button.tsx";
import { Toolbar } from "../../ui/panes.tsx";
import { SmallTable, type Column } from "../../ui/small-table.tsx";
import { attempt, toast } from "../../ui/toast.tsx";

const MAX_COPIES_SHOWN = 500;
const MAX_LOSSES_SHOWN = 8;

/** What can be restored from a copy. */
function contentsOf({ purpose, count, topic, server }: StoredCopy): string {
  const many = (noun: string): string => (count === undefined ? `the ${noun}s` : plural(count, noun));
  const what = {
    backup: `${many("record")} saved before a delete from`,
    saved: `${many("message")} saved before an ack, expiry, return or move on`,
    take: "the messages taken from",
    repair: "the records before and after a repair or a publish on",
  };
  return `${what[purpose]} ${topic} on ${server}`;
}

function sizeOf(copies: readonly StoredCopy[]): string {
  return formatBytes(copies.reduce((sum, { bytes }) => sum + bytes, 0));
}

export function CopiesTab({ visible }: TabProps<object>): ReactNode {
  const [refreshes, setRefreshes] = useState(0);
  const { result: list, failure } = useWatch("copies.list", visible ? {} : undefined, refreshes);
  const zone = useTimeZone();
  if (failure) return <EmptyState title="The safety copies cannot be listed">{failure.message}</EmptyState>;
  if (!list) return <EmptyState title="Looking for safety copies…" />;

  const { copies, problems } = list;
  const removable = copies.filter(({ isOpen }) => !isOpen);
  const refresh = (): void => setRefreshes((count) => count + 1);
  const timeOf = ({ timeMs }: StoredCopy): string =>
    formatTime(Math.floor(timeMs) * 1000, zone, { precision: "seconds" });
  const remove = async (chosen: readonly StoredCopy[]): Promise<void> => {
    const what = `Remove ${plural(chosen.length, "copy", "copies")}`;
    const body = (
      <>
        <p>This frees {sizeOf(chosen)}, and cannot be undone. You will no longer be able to restore:</p>
        <ul>
          {chosen.slice(0, MAX_LOSSES_SHOWN).map((copy) => (
            <li key={copy.path}>
              {contentsOf(copy)}, at {timeOf(copy)}
            </li>
          ))}
          {chosen.length > MAX_LOSSES_SHOWN && (
            <li>what {formatCount(chosen.length - MAX_LOSSES_SHOWN)} older copies hold</li>
          )}
        </ul>
      </>
    );
    const { profiles } = useProfiles.getState();
    // Copies of several servers have no one mark, and each line names its own.
    const server = profiles.find(({ id }) => chosen.every(({ profileId }) => profileId === id));
    const question = { title: `${what}?`, server, body, confirmLabel: what, destructive: true, widthPx: 640 };
    if (!(await confirm(question))) return;
    const count = await engine.call("copies.remove", { paths: chosen.map(({ path }) => path) }).finally(refresh);
    toast(`Removed ${plural(count, "copy", "copies")}.`, "ok");
  };
  const columns: Column<StoredCopy>[] = [
    { heading: "Saved", kind: "name", width: 200, cell: timeOf, sortBy: ({ timeMs }) => timeMs },
    { heading: "Restores", cell: (copy) => `${contentsOf(copy)}${copy.isOpen ? " (still being written)" : ""}` },
    {
      heading: "Size",
      kind: "number",
      width: 90,
      cell: ({ bytes }) => formatBytes(bytes),
      sortBy: ({ bytes }) => bytes,
    },
    {
      heading: "File",
      width: 90,
      tooltip: ({ path }) => path,
      cell: ({ path }) => <LinkButton onClick={() => desktop.call("shell.showFile", { path })}>Show file</LinkButton>,
    },
  ];
  const isCut = copies.length > MAX_COPIES_SHOWN;
  return (
    <div className="fill">
      <Toolbar>
        <span className="grow muted">
          What was saved before it was destroyed. A profile sets where and for how long.
        </span>
        <IconButton icon={RefreshCw} label="Refresh" onClick={refresh} />
        <Button icon={Trash2} disabled={removable.length === 0} onClick={() => attempt(() => remove(removable))}>
          Remove all…
        </Button>
      </Toolbar>
      {problems.map((problem) => (
        <Banner key={problem} tone="warn">
          {problem}
        </Banner>
      ))}
      <div className="grow scroll">
        <SmallTable
          label="Safety copies"
          columns={columns}
          rows={copies}
          rowKey={({ path }) => path}
          sortedBy="Saved"
          maxRows={MAX_COPIES_SHOWN}
          emptyText="There are no safety copies."
          action={(copy) => (copy.isOpen ? undefined : { label: "Remove…", run: () => remove([copy]) })}
        />
      </div>
      <StatusLine
        tone="neutral"
        state={plural(copies.length, "copy", "copies")}
        facts={[sizeOf(copies), isCut && `the first ${MAX_COPIES_SHOWN} are shown`]}
      />
    </div>
  );
}
