import { Clock, FilePlus, Files, Save } from "lucide-react";
import type { ReactNode } from "react";
import { MISSING_LINE_PROVES_NOTHING, type LogQuery } from "../../../shared/amps/server-log.ts";
import { formatCount, plural } from "../../../shared/base/format.ts";
import { formatAmpsTime, nowMicros } from "../../../shared/base/time.ts";
import type { LogViewState } from "../../../shared/contract/logs.ts";
import { useTabCommands } from "../../platform/commands.ts";
import type { TabProps } from "../../platform/feature.ts";
import { desktop, engine } from "../../platform/ipc.ts";
import { useWatch } from "../../platform/use-watch.ts";
import { newId } from "../../platform/workspace.ts";
import type { GridMenuItem, GridMenuTarget } from "../../rows/grid/props.ts";
import { RowsPanel } from "../../rows/rows-panel.tsx";
import { Banner, type Status } from "../../ui/feedback.tsx";
import { Checkbox } from "../../ui/fields.tsx";
import { attempt, toast } from "../../ui/toast.tsx";
import { Toolbar } from "../../ui/toolbar.tsx";
import { askForNarrowing, askForTime, showFiles } from "./dialogs.tsx";
import { EntryPane } from "./entry-pane.tsx";
import { LevelHistogram } from "./level-histogram.tsx";
import { chooseLogFiles } from "./open-logs.ts";
import type { LogParams } from "./params.ts";
import { QueryControls } from "./query-controls.tsx";
import { useEntries } from "./use-entries.ts";

type LogViewProps = TabProps<LogParams> & { readonly viewId: string; readonly state: LogViewState };

export function LogView({ viewId, state, params, setParams, active }: LogViewProps): ReactNode {
  const { log } = state;
  const { query = {}, follow = false } = params;
  const { grid, select, selected } = useEntries(viewId, log.id, params);
  const following = useWatch("log.follow", follow ? { logId: log.id } : undefined);
  const show = (next: LogQuery): void => setParams({ query: next });
  const narrow = (patch: LogQuery): void => show({ ...query, ...patch });

  const followClientOf = async (key: string | undefined): Promise<void> => {
    const [entry] = await engine.call("log.entries", { logId: log.id, keys: key === undefined ? [] : [key] });
    if (entry?.client === undefined) toast("Select an entry that names a client.", "info");
    else show({ client: entry.client });
  };
  const goToTime = async (): Promise<void> => {
    const at = await askForTime(log);
    if (at !== undefined) setParams({ request: { id: newId(), at } });
  };
  const askToNarrow = async (): Promise<void> => narrow((await askForNarrowing(log, query)) ?? {});
  const addFiles = async (): Promise<void> => {
    setParams({ paths: [...new Set([...params.paths, ...(await chooseLogFiles("Add server logs"))])] });
  };
  const rowMenu = ({ key }: GridMenuTarget): GridMenuItem[] => [
    { label: "Follow this client", run: () => void attempt(() => followClientOf(key)) },
    { label: "Show it among all entries", disabled: state.shown === undefined, run: () => show({}) },
  ];
  useTabCommands(active, [
    { id: "log.followClient", title: "Follow this client", run: () => followClientOf(selected?.key) },
    { id: "log.goToTime", title: "Go to a time in the log…", run: goToTime },
    { id: "log.narrow", title: "Narrow the log to a span or a client…", run: askToNarrow },
    { id: "log.save", title: "Save the log's shown entries…", run: () => saveShown(viewId) },
  ]);

  const failure = state.failure ?? following.failure;
  const moreNotices = log.notices.length - 1;
  return (
    <div className="fill">
      <Toolbar
        verbs={[{ label: "Go to a time…", icon: Clock, run: goToTime }]}
        more={() => [
          { label: "Narrow to a span or a client…", run: askToNarrow },
          { label: "Files and their spans", icon: Files, run: () => showFiles(log) },
          { label: "Add files…", icon: FilePlus, run: addFiles },
          { label: "Save the shown entries…", icon: Save, run: () => saveShown(viewId) },
        ]}
      >
        <QueryControls query={query} onChange={narrow} />
        <Checkbox label="Follow new entries" checked={follow} onChange={(checked) => setParams({ follow: checked })} />
      </Toolbar>
      {failure && <Banner tone="danger">{failure.message}</Banner>}
      {log.notices.length > 0 && (
        <Banner tone="warn">
          {log.notices[0]} {moreNotices > 0 && `“Files and their spans” has ${plural(moreNotices, "more notice")}.`}
        </Banner>
      )}
      <div className="fill scroll">
        <LevelHistogram histogram={state.histogram} onSelect={narrow} />
        <RowsPanel
          showsAll
          rows={{
            ref: grid,
            tableId: state.tableId,
            label: "Log entries",
            layoutKey: "server-log",
            followTail: follow,
            emptyText: emptyText(state),
            rowMenu,
          }}
          detail={{
            splitId: "log.detail",
            hidden: !selected,
            own: {
              pane: selected && (
                <EntryPane entry={selected} query={query} isNarrowed={state.shown !== undefined} onShow={show} />
              ),
              place: "below",
              percent: 28,
            },
          }}
          status={statusOf(state)}
          minHeightPx={260}
          onSelectionChange={({ focusKey }) => select(focusKey)}
        />
      </div>
    </div>
  );
}

async function saveShown(viewId: string): Promise<void> {
  const defaultPath = `entries-${formatAmpsTime(nowMicros(), "seconds")}.log`;
  const path = await desktop.call("dialog.save", { title: "Save the shown entries", defaultPath });
  if (!path) return;
  const count = await engine.call("log.save", { viewId, path });
  toast(`Saved ${plural(count, "entry", "entries")} to ${path}, with passwords masked.`, "ok");
}

function emptyText({ log, searched, failure }: LogViewState): string {
  if (log.state === "indexing" || searched !== undefined) return "Reading…";
  if (failure) return "The search did not finish";
  return log.entries === 0 ? "No entries" : `No entry matches. ${MISSING_LINE_PROVES_NOTHING}`;
}

function statusOf({ log, shown, searched, failure }: LogViewState): Status {
  const isWhole = log.notices.length === 0 && !failure;
  const percent = (share: number): string => `${Math.floor(share * 100)}%`;
  const labels = {
    indexing: `indexing ${percent(log.progress)}`,
    following: "following",
    complete: isWhole ? "complete" : "incomplete",
  };
  const soFar = searched === undefined ? "" : ` so far, with ${percent(searched)} searched`;
  return {
    tone: isWhole ? "ok" : "warn",
    state: log.state === "complete" && searched !== undefined ? "searching" : labels[log.state],
    busy: log.state === "indexing" || searched !== undefined,
    facts: [
      plural(log.entries, "entry", "entries"),
      plural(log.files.length, "file"),
      shown !== undefined && `${formatCount(shown)} shown${soFar}`,
    ],
  };
}
