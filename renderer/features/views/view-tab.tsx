import "./views.css";
import { Eraser, PanelBottom, PanelRight } from "lucide-react";
import { useRef, useState, type ReactNode } from "react";
import type { GridColumn } from "../../../shared/contract/table.ts";
import type { ViewStatus } from "../../../shared/contract/views.ts";
import { andFilters } from "../../../shared/filter/index.ts";
import { formatCount } from "../../../shared/base/format.ts";
import { FilterBox } from "../../rows/filter/filter-box.tsx";
import { filterMenuItems } from "../../rows/filter/filter-menu.ts";
import { Grid } from "../../rows/grid/grid.tsx";
import type { GridSelection } from "../../rows/grid/props.ts";
import { DecodingButton } from "../../rows/inspector/decoding-dialog.tsx";
import { Inspector } from "../../rows/inspector/inspector.tsx";
import { usePreference } from "../../platform/preferences.ts";
import { useTabCommands } from "../../platform/commands.ts";
import type { Command, TabProps } from "../../platform/feature.ts";
import { engine } from "../../platform/ipc.ts";
import { IconButton } from "../../ui/button.tsx";
import { Banner } from "../../ui/feedback.tsx";
import { Split } from "../../ui/panes.tsx";
import { OptionsBar } from "./options-bar.tsx";
import { useView, type ViewControl, type ViewParams } from "./use-view.ts";
import { bindActions } from "./view-actions.ts";
import { isFilterFailure, ViewNotice } from "./view-notice.tsx";
import { ViewStatusLine } from "./view-status.tsx";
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
  if (tail) return "No message has been published since this tail began.";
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
  const [selection, setSelection] = useState<GridSelection & { tableId?: string }>({ keys: [] });
  const [showRemoved, setShowRemoved] = usePreference("view.showRemoved", true);
  const [showInspector, setShowInspector] = usePreference("view.showInspector", true);
  const filterBox = useRef<HTMLDivElement>(null);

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
  const panes: Command[] = [
    {
      id: "view.inspector",
      title: "Show or hide the Inspector",
      menu: "View",
      shortcut: "Mod+I",
      icon: PanelRight,
      run: () => setShowInspector(!showInspector),
    },
    {
      id: "view.removed",
      title: "Show or hide removed rows",
      menu: "View",
      shortcut: "Mod+J",
      icon: PanelBottom,
      run: () => setShowRemoved(!showRemoved),
    },
  ];
  useTabCommands(tab.active, [
    { id: "view.filter", title: "Edit the filter", menu: "Topic", shortcut: "Mod+L", run: focusFilter },
    ...panes,
    ...[...viewActions, ...rowActions].map(({ id, label, icon, disabled, run }): Command => ({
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
        actions={() => [
          ...viewActions,
          "separator",
          ...rowActions,
          "separator",
          ...panes.map(({ title, run, ...rest }) => ({ ...rest, label: title, run: () => run({}) })),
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
        <DecodingButton
          messageType={query.messageType || connection.messageType}
          value={tab.params.decoding}
          onChange={(decoding) => tab.setParams({ decoding })}
        />
      </ViewToolbar>
      <OptionsBar view={view} status={status} />
      <ViewNotice view={view} status={status} />
      <div className="fill" data-stale={phase.name === "stale" || undefined}>
        <Split id="inspector" orientation="horizontal" secondPercent={27}>
          <Split id="removed" orientation="vertical" secondPercent={27}>
            <Grid
              key={tableId}
              tableId={tableId}
              label="Rows"
              layoutKey={`sow:${topicKey}`}
              paused={isPaused}
              followTail={status.tail !== undefined}
              emptyText={emptyText(status, query.filter)}
              onColumnsChange={setColumns}
              onSelectionChange={(next) => setSelection({ ...next, tableId })}
              onActivate={() => setShowInspector(true)}
              rowMenu={(target) => [
                ...filterMenuItems(target, query.filter, applyFilter),
                ...bindActions(view, status, "row", target.keys),
              ]}
            />
            {showRemoved && !status.tail && (
              <div className="fill">
                <div className="pane-header">
                  <h2>Removed rows</h2>
                  <span className="muted grow">{status.removed > 0 && formatCount(status.removed)}</span>
                  <IconButton
                    icon={Eraser}
                    label="Clear this list"
                    disabled={status.removed === 0}
                    onClick={() => engine.call("view.clearRemoved", { viewId })}
                  />
                </div>
                <Grid
                  key={removedTableId}
                  tableId={removedTableId}
                  label="Removed rows"
                  layoutKey={`removed:${topicKey}`}
                  paused={isPaused}
                  emptyText="A row that leaves the view is listed here, with the reason."
                  onSelectionChange={(next) => setSelection({ ...next, tableId: removedTableId })}
                  onActivate={() => setShowInspector(true)}
                  rowMenu={(target) => bindActions(view, status, "removed-row", target.keys)}
                />
              </div>
            )}
          </Split>
          {showInspector && (
            <Inspector
              tableId={isInspectingRemoved ? removedTableId : tableId}
              rowKey={isInspectingRemoved || selection.tableId === tableId ? selection.focusKey : undefined}
              removedTableId={removedTableId}
              paused={isPaused}
              onFilter={(clause) => applyFilter(andFilters(query.filter, clause))}
            />
          )}
        </Split>
      </div>
      <ViewStatusLine view={view} status={status} />
    </>
  );
}
