import { Eraser, Search } from "lucide-react";
import {
  startTransition,
  useEffect,
  useRef,
  useState,
  type KeyboardEvent,
  type ReactNode,
  type RefObject,
} from "react";
import { formatCount } from "../../shared/base/format.ts";
import type { Arrangement } from "../../shared/contract/arrangement.ts";
import { describeSource } from "../../shared/contract/provenance.ts";
import type { GridColumn } from "../../shared/contract/table.ts";
import { useWatch } from "../platform/use-watch.ts";
import { IconButton } from "../ui/button.tsx";
import { StatusLine, type Status } from "../ui/feedback.tsx";
import { Split } from "../ui/panes.tsx";
import type { ServerFilter } from "./filter/local-filter-bar.tsx";
import { useLocalFilter } from "./filter/use-local-filter.tsx";
import { FoldButton, FoldStrip, useFold, type Fold } from "./fold.tsx";
import { findInGrid } from "./grid/active-grid.ts";
import { Grid } from "./grid/grid.tsx";
import type { GridHandle, GridMenuTarget, GridProps, GridSelection } from "./grid/props.ts";
import { Inspector } from "./inspector/inspector.tsx";
import { useKeptArrangement, type KeptArrangement } from "./kept-arrangement.ts";
import { NewestRemoved } from "./newest-removed.tsx";
import { rowVerbs } from "./row-verbs.ts";
import { SavedViewsButton, type SavedAs } from "./saved-views/saved-views-button.tsx";
import { SummaryButton, summaryMenu, type SummarySlot } from "./summary/slot.tsx";
import { SummaryPane } from "./summary/summary-pane.tsx";
import { useIsCramped } from "./use-is-cramped.ts";
import "./rows-panel.css";

// With either of them open, the grid keeps two thirds of its tab on a laptop.
const INSPECTOR_PERCENT = 23;
const REMOVED_PERCENT = 23;
/** Less cuts off its buttons. */
const INSPECTOR_MIN_PX = 220;
const ROWS_UNDER_SUMMARY_PERCENT = 55;

/** The panel has one selection, in either of its tables. */
export interface RowsSelection extends GridSelection {
  /** Absent until a row has been selected. */
  readonly tableId?: string;
}

export const NO_SELECTION: RowsSelection = { keys: [] };

interface Rows extends Omit<GridProps, "paused" | "onSelectionChange" | "ref"> {
  readonly ref?: RefObject<GridHandle | null>;
  /** Hears a key before the grid does. */
  readonly onKeyDown?: (event: KeyboardEvent) => void;
}

/** The rows that have left the table, listed under it. */
interface RemovedRows extends Pick<GridProps, "tableId" | "layoutKey" | "emptyText" | "rowMenu" | "onActivate"> {
  /** The name under which the list's height is remembered. */
  readonly splitId: string;
  readonly count: number;
  /** Leaves out the strip too. The Inspector still says why a row left. */
  readonly hidden?: boolean;
  readonly onClear?: () => void;
}

/** What shows the selected row. */
interface Detail {
  /** The name under which its size is remembered. */
  readonly splitId: string;
  /** Leaves out the strip too. */
  readonly hidden?: boolean;
  /** Offers "Filter on this value" in the Inspector. */
  readonly onFilter?: (clause: string) => void;
  /** Takes the Inspector's place, for rows that are not messages. */
  readonly own?: { readonly pane: ReactNode; readonly place: "beside" | "below"; readonly percent: number };
}

interface RowsPanelProps {
  readonly rows: Rows;
  readonly removed?: RemovedRows;
  readonly detail: Detail;
  /** Whether the rows are whole and current, and how many there are. */
  readonly status: Status;
  /** For a tab that keeps its arrangement. Without this, the panel holds one for as long as it is open. */
  readonly kept?: KeptArrangement;
  /** Offers saved views. */
  readonly savedAs?: SavedAs;
  /** Lets the local filter be pushed to the server. */
  readonly serverFilter?: ServerFilter;
  /** Hears whether the local filter's box says something else than what is in force. */
  readonly onFilterPending?: (isPending: boolean) => void;
  /** Offers no way to hide rows: they are not messages, or an action takes all of them, whatever is shown. */
  readonly showsAll?: boolean;
  /** The tab's toolbar has Find, so the footer need not. */
  readonly hasFindInToolbar?: boolean;
  /** Holds the rows and the Inspector still. */
  readonly paused?: boolean;
  /** Slants the rows, which may be out of date. */
  readonly stale?: boolean;
  /** In a tab that scrolls, the rows keep this height and what is above them scrolls away. */
  readonly minHeightPx?: number;
  readonly onSelectionChange?: (selection: RowsSelection) => void;
}

/** Every table of the engine is shown through this: the grid with its Find, the selected row, and the status line. */
export function RowsPanel(props: RowsPanelProps): ReactNode {
  const { removed, detail, status, paused, stale, minHeightPx, onSelectionChange } = props;
  const { onKeyDown, ...rows } = props.rows;
  const [selection, setSelection] = useState(NO_SELECTION);
  const provenance = useWatch("table.provenance", { tableId: rows.tableId }).value;
  const source = provenance?.source;
  const origin = source && <span title={describeSource(source)}>from {source.server}</span>;
  const selectIn = (tableId: string) => (picked: GridSelection) => {
    setSelection({ ...picked, tableId });
    onSelectionChange?.({ ...picked, tableId });
  };

  const [own, setOwn] = useState<Arrangement>({});
  const heldHere = useKeptArrangement(own, setOwn);
  const { arrangement, arrange } = props.kept ?? heldHere;
  const ownGrid = useRef<GridHandle>(null);
  const grid = rows.ref ?? ownGrid;
  // A summary's grid reads its sort and layout once, so a saved view starts it afresh.
  const [viewsApplied, setViewsApplied] = useState(0);
  const [columns, setColumns] = useState<readonly GridColumn[]>([]);
  const showGroup = (group: string | undefined): void => arrange({ group });
  // A chosen group must not go on hiding rows once its summary has changed or gone.
  const arrangeSummary = (patch: Arrangement): void =>
    arrange("summary" in patch ? { group: undefined, ...patch } : patch);
  const slot: SummarySlot = { tableId: rows.tableId, columns, paused, arrangement, arrange: arrangeSummary, showGroup };
  const local = useLocalFilter({
    ...slot,
    provenance,
    server: props.serverFilter,
    onPending: props.onFilterPending,
    isOffered: !props.showsAll,
  });
  // Columns come with the first rows, which must not wait for the whole tab to render again.
  const onColumnsChange = (next: readonly GridColumn[]): void =>
    startTransition(() => {
      setColumns(next);
      rows.onColumnsChange?.(next);
    });

  // A selection made in a table that has since been replaced names no row of these.
  const tableId = removed && selection.tableId === removed.tableId ? removed.tableId : rows.tableId;
  const rowKey = selection.tableId === tableId ? selection.focusKey : undefined;
  const [hasRow, setPressed] = useAfterPress(rowKey !== undefined);
  const inspectorFold = useFold("right", "view.showInspector", hasRow);
  const [isCramped, measurePanel] = useIsCramped();
  const hasRemoved = (removed?.count ?? 0) > 0;
  // The list stays while one of its own rows is being inspected.
  const givesWay = isCramped && inspectorFold.isOpen && !detail.hidden && tableId === rows.tableId;
  const removedFold = useFold("bottom", "view.showRemoved", hasRemoved && !givesWay);
  const activateIn = (list: Pick<GridProps, "onActivate">) => (key: string) => {
    if (!detail.own) inspectorFold.open();
    list.onActivate?.(key);
  };

  const menuIn = (list: Pick<GridProps, "tableId" | "rowMenu"> & { label?: string }) => (target: GridMenuTarget) => [
    ...(list.rowMenu?.(target) ?? []),
    ...rowVerbs({ ...target, tableId: list.tableId, label: list.label ?? "Removed rows", source }),
  ];

  let lists = (
    <div className="fill" onKeyDownCapture={onKeyDown}>
      <Grid
        key={rows.tableId}
        {...rows}
        ref={grid}
        {...{ paused, onColumnsChange }}
        own={{ ...arrangement, onChange: arrange }}
        columnMenu={(column) => [
          ...(rows.columnMenu?.(column) ?? []),
          ...local.columnMenu(column),
          ...(props.showsAll ? [] : summaryMenu(slot, column)),
        ]}
        rowMenu={(target) => [...menuIn(rows)(target), ...local.columnMenu(target.column)]}
        onActivate={activateIn(rows)}
        onSelectionChange={selectIn(rows.tableId)}
      />
    </div>
  );
  if (removed) {
    lists = (
      <>
        <Split id={removed.splitId} orientation="vertical" secondPercent={REMOVED_PERCENT}>
          {lists}
          {!removed.hidden && removedFold.isOpen && (
            <RemovedList
              {...removed}
              fold={removedFold}
              paused={paused}
              rowMenu={menuIn(removed)}
              onActivate={activateIn(removed)}
              onSelectionChange={selectIn(removed.tableId)}
            />
          )}
        </Split>
        {!removed.hidden && !removedFold.isOpen && (
          <FoldStrip fold={removedFold} title="Removed rows" note={formatCount(removed.count)}>
            {hasRemoved && givesWay && <NewestRemoved tableId={removed.tableId} paused={paused} />}
          </FoldStrip>
        )}
      </>
    );
  }

  const pane = detail.own?.pane ?? (
    <Inspector
      {...{ tableId, rowKey, paused }}
      removedTableId={removed?.tableId}
      onFilter={detail.onFilter}
      tools={<FoldButton fold={inspectorFold} title="the Inspector" />}
    />
  );
  const isFolded = !detail.own && !inspectorFold.isOpen;
  return (
    <>
      {!arrangement.summary && local.bar}
      <div
        ref={measurePanel}
        className="fill rows-panel"
        style={{ minHeight: minHeightPx }}
        data-stale={stale || undefined}
        onPointerDownCapture={() => setPressed(true)}
        onPointerUpCapture={() => setPressed(false)}
        onPointerLeave={() => setPressed(false)}
      >
        <Split
          id={detail.splitId}
          orientation={detail.own?.place === "below" ? "vertical" : "horizontal"}
          secondPercent={detail.own?.percent ?? INSPECTOR_PERCENT}
          secondMinPx={detail.own ? undefined : INSPECTOR_MIN_PX}
        >
          <Split id="summary" orientation="vertical" secondPercent={ROWS_UNDER_SUMMARY_PERCENT}>
            {arrangement.summary !== undefined && (
              <SummaryPane key={viewsApplied} {...slot} request={arrangement.summary} />
            )}
            <>
              {/* Choosing a group opens the bar, which from above would push the groups away under the pointer. */}
              {arrangement.summary && local.bar}
              {lists}
            </>
          </Split>
          {!detail.hidden && !isFolded && pane}
        </Split>
        {!detail.hidden && isFolded && (
          <section className="fold-edge" aria-label="Inspector">
            <FoldStrip
              fold={inspectorFold}
              title="Inspector"
              note={hasRow ? `${formatCount(Math.max(1, selection.keys.length))} selected` : "Nothing selected"}
            />
          </section>
        )}
      </div>
      <div className="rows-footer">
        <StatusLine {...status} facts={[...(status.facts ?? []), local.fact, origin]} />
        {local.button}
        {!props.showsAll && <SummaryButton {...slot} />}
        {props.savedAs && (
          <SavedViewsButton
            {...{ arrangement, arrange, grid }}
            savedAs={props.savedAs}
            onApplied={() => setViewsApplied((count) => count + 1)}
          />
        )}
        {!props.hasFindInToolbar && <IconButton icon={Search} label="Find in the grid" onClick={findInGrid} />}
      </div>
    </>
  );
}

/** A row is selected as the button goes down. Were the Inspector to open then, it could take the rest of the click. */
function useAfterPress(value: boolean): [boolean, (isPressed: boolean) => void] {
  const [settled, setSettled] = useState(value);
  const [isPressed, setPressed] = useState(false);
  useEffect(() => {
    if (isPressed) return undefined;
    const timer = setTimeout(() => setSettled(value));
    return () => clearTimeout(timer);
  }, [value, isPressed]);
  return [settled, setPressed];
}

function RemovedList(
  props: RemovedRows & Pick<GridProps, "paused" | "onSelectionChange"> & { readonly fold: Fold },
): ReactNode {
  const { count, onClear, fold, ...grid } = props;
  return (
    <div className="fill">
      <div className="pane-header">
        <h2>Removed rows</h2>
        <span className="muted grow">{count > 0 && formatCount(count)}</span>
        {onClear && <IconButton icon={Eraser} label="Clear this list" disabled={count === 0} onClick={onClear} />}
        <FoldButton fold={fold} title="removed rows" />
      </div>
      <Grid key={grid.tableId} {...grid} label="Removed rows" />
    </div>
  );
}
