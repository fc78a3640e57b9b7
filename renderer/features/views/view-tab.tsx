import "./views.css";
import { Binary, Bookmark, BookmarkPlus } from "lucide-react";
import { useRef, useState, type ReactNode } from "react";
import { isAggregated } from "../../../shared/amps/view-query.ts";
import type { GridColumn } from "../../../shared/contract/table.ts";
import type { ViewStatus } from "../../../shared/contract/views.ts";
import { andFilters } from "../../../shared/filter/index.ts";
import { FilterBox } from "../../rows/filter/filter-box.tsx";
import { filterMenuItems } from "../../rows/filter/filter-menu.ts";
import type { GridHandle } from "../../rows/grid/props.ts";
import { chooseDecoding } from "../../rows/inspector/decoding-dialog.tsx";
import { useTabCommands } from "../../platform/commands.ts";
import type { PaletteCommand, TabProps } from "../../platform/feature.ts";
import { engine } from "../../platform/ipc.ts";
import { IconButton } from "../../ui/button.tsx";
import { Banner } from "../../ui/feedback.tsx";
import { NO_SELECTION, RowsPanel } from "../../rows/rows-panel.tsx";
import { useTimeZone } from "../../platform/settings.ts";
import { useListedRecords } from "../../platform/listed-topics.ts";
import { whyOnlyLocal } from "./local-question.ts";
import { OptionsBar } from "./options-bar.tsx";
import { PrettyNotice } from "./pretty-notice.tsx";
import { askToSaveView, showSavedViews } from "../../rows/saved-views/saved-view-dialogs.tsx";
import { useView, type ViewControl, type ViewParams } from "./use-view.ts";
import { bindActions } from "./view-actions.ts";
import { isFilterFailure, ViewNotice } from "./view-notice.tsx";
import { describeView } from "./view-status.tsx";
import { ViewToolbar } from "./view-toolbar.tsx";

export function ViewTab(tab: TabProps<ViewParams>): ReactNode {
  const view = useView(tab);
  return (
    <>
      {view.failure && <Banner tone="danger">{view.failure.message}</Banner>}
      {view.status && <OpenView tab={tab} view={view} status={view.status} />}
    </>
  );
}

function emptyText({ phase, tail }: ViewStatus, filter: string): string {
  if (phase.name !== "live" && phase.name !== "snapshot") return "";
  // Messages may well have been published that the filter kept out, or while the link was down.
  if (tail)
    return filter.trim() ? "No message that matches the filter has arrived yet." : "No message has arrived yet.";
  return filter.trim()
    ? "No record matches the filter. Widen it, or clear it to see them all."
    : "This topic's SOW is empty.";
}

interface OpenViewProps {
  readonly tab: TabProps<ViewParams>;
  readonly view: ViewControl;
  readonly status: ViewStatus;
}

function OpenView({ tab, view, status }: OpenViewProps): ReactNode {
  const { connection, query, viewId, isPaused } = view;
  const { tableId, removedTableId, phase } = status;
  const [columns, setColumns] = useState<readonly GridColumn[]>([]);
  const [selection, setSelection] = useState(NO_SELECTION);
  const timeZone = useTimeZone();
  const grid = useRef<GridHandle>(null);
  const filterBox = useRef<HTMLDivElement>(null);
  const hasBothFilters = view.localFilter !== "" && query.filter !== "";
  const topicRecords = useListedRecords(connection.id, hasBothFilters ? query.topic : undefined);

  const topicKey = `${connection.profile.id}:${query.topic}`;
  const keysIn = (id: string): readonly string[] => (selection.tableId === id ? selection.keys : []);
  const isInspectingRemoved = selection.tableId === removedTableId;
  const applyFilter = (filter: string): void => view.change({ filter, skipN: 0 });
  const rowActions = bindActions(
    view,
    status,
    isInspectingRemoved ? "removed-row" : "row",
    keysIn(isInspectingRemoved ? removedTableId : tableId),
  );
  const viewActions = bindActions(view, status, "view", keysIn(tableId));
  const focusFilter = (): void => filterBox.current?.querySelector<HTMLElement>("[contenteditable]")?.focus();
  const decoding = { messageType: query.messageType || connection.messageType, value: tab.params.decoding };
  const decodeAs = async (): Promise<void> => {
    const chosen = await chooseDecoding(decoding);
    if (chosen) tab.setParams({ decoding: chosen });
  };
  const isDecodingChosen = Object.values(decoding.value ?? {}).some((setting) => setting !== undefined);
  // The type is spelled out, since the connection that opens it may have another.
  const savedQuery = { ...query, messageType: query.messageType || connection.messageType };
  const save = (): Promise<void> =>
    askToSaveView({
      query: savedQuery,
      arrangement: { ...view.arrangement, ...grid.current?.arrangement() },
    });
  useTabCommands(tab.active, [
    { id: "view.save", title: "Save this view…", menu: "Topic", icon: BookmarkPlus, run: save },
    { id: "view.filter", title: "Edit the filter", menu: "Topic", shortcut: "Mod+L", run: focusFilter },
    { id: "view.decode", title: "Decode as…", menu: "Topic", icon: Binary, run: decodeAs },
    ...[...viewActions, ...rowActions].map(({ id, label, icon, disabled, run }): PaletteCommand => ({
      id,
      icon,
      run,
      title: label,
      menu: "Topic",
      enabled: () => !disabled,
    })),
  ]);

  return (
    <>
      <ViewToolbar
        view={view}
        status={status}
        active={tab.active}
        verbs={viewActions.flatMap(({ toolbarLabel, label, icon, disabled, run }) =>
          toolbarLabel && icon ? { label: toolbarLabel, hint: label, icon, disabled, run } : [],
        )}
        actions={() => [
          { label: "Decode as…", icon: Binary, run: decodeAs },
          "separator",
          ...viewActions.filter(({ toolbarLabel }) => !toolbarLabel),
          "separator",
          ...rowActions,
          "separator",
          { label: "Save this view…", icon: BookmarkPlus, run: save },
          { label: "Saved views…", icon: Bookmark, run: () => showSavedViews(connection) },
        ]}
        filterBox={
          <div className="view-filter" ref={filterBox}>
            <FilterBox
              value={query.filter}
              onApply={applyFilter}
              identifiers={columns.flatMap(({ identifier }) => identifier ?? [])}
              historyKey={topicKey}
              live={query.mode === "live"}
              serverError={phase.name === "failed" && isFilterFailure(phase.failure) ? phase.failure.reason : undefined}
            />
          </div>
        }
      >
        {isDecodingChosen && <IconButton icon={Binary} label="Decode as…" aria-pressed onClick={decodeAs} />}
      </ViewToolbar>
      <OptionsBar view={view} status={status} />
      <ViewNotice view={view} status={status} />
      <PrettyNotice view={view} status={status} />
      <RowsPanel
        rows={{
          ref: grid,
          tableId,
          label: "Rows",
          layoutKey: `sow:${topicKey}`,
          followTail: status.tail !== undefined,
          emptyText: emptyText(status, query.filter),
          onColumnsChange: setColumns,
          rowMenu: (target) => [
            ...filterMenuItems(
              target,
              { ...query, messageType: query.messageType || connection.messageType },
              applyFilter,
            ),
            ...bindActions(view, status, "row", target.keys),
          ],
        }}
        removed={{
          tableId: removedTableId,
          splitId: "removed",
          layoutKey: `removed:${topicKey}`,
          count: status.removed,
          hidden: status.tail !== undefined,
          emptyText: "A row that leaves the view is listed here, with the reason.",
          onClear: () => engine.call("view.clearRemoved", { viewId }),
          rowMenu: (target) => bindActions(view, status, "removed-row", target.keys),
        }}
        detail={{
          splitId: "inspector",
          onFilter: isAggregated(query) ? undefined : (clause) => applyFilter(andFilters(query.filter, clause)),
        }}
        status={describeView(view, status, timeZone)}
        kept={view}
        savedAs={{ connection, query: savedQuery }}
        serverFilter={{
          narrow: (clause) => applyFilter(andFilters(query.filter, clause)),
          whyNotNarrow: whyOnlyLocal(view, status),
          topicRecords: status.tail || status.partialRows ? undefined : topicRecords,
        }}
        hasFindInToolbar
        paused={isPaused}
        stale={phase.name === "stale"}
        onSelectionChange={setSelection}
      />
    </>
  );
}
