import type { Ref } from "react";
import type { Arrangement, Layout } from "../../../shared/contract/arrangement.ts";
import type { Cell, GridColumn, SortColumn } from "../../../shared/contract/table.ts";

/** Rows are selected by key, so a selection outlives moves, and even the row itself. */
export interface GridSelection {
  readonly keys: readonly string[];
  /** The row that the keyboard is on, which is the one to inspect. */
  readonly focusKey?: string;
}

/** The cell that a menu was opened on. */
export interface GridMenuTarget {
  readonly key: string;
  /** The selection, which always includes `key`. */
  readonly keys: readonly string[];
  readonly column: GridColumn;
  /** The whole value, even where the grid shows it cut. */
  readonly cell: Cell;
}

export interface GridMenuItem {
  readonly label: string;
  readonly run: () => void;
  readonly disabled?: boolean;
  readonly danger?: boolean;
}

export interface GridHandle {
  /** Selects the row and scrolls to it. False when it is not there. */
  reveal(key: string): Promise<boolean>;
  /** Selects the row at this position, counted from 0, and scrolls to it. */
  goToRow(index: number): Promise<void>;
  select(keys: readonly string[]): void;
  openFind(): void;
  openGoToRow(): void;
  openColumns(): void;
  focus(): void;
  /** The columns on show, from left to right. */
  visibleColumns(): readonly GridColumn[];
  /** The sort and the layout in force, wherever they are remembered. */
  arrangement(): Pick<Arrangement, "sort" | "layout">;
  rearrange(sort: readonly SortColumn[], layout: Layout): void;
}

export interface GridProps {
  readonly tableId: string;
  /** The name of the region around the grid, such as "Rows". */
  readonly label: string;
  /** Column layout is remembered under this name, such as `sow:${profile}:${topic}`. */
  readonly layoutKey?: string;
  /** A sort or a layout that is given here is this grid's own, and leaves what is remembered under `layoutKey` alone. */
  readonly own?: Pick<Arrangement, "sort" | "layout"> & { readonly onChange: (patch: Arrangement) => void };
  /** More items for a header's menu. */
  readonly columnMenu?: (column: GridColumn) => readonly GridMenuItem[];
  /** Holds the rows still. The table goes on changing behind them. */
  readonly paused?: boolean;
  /** Keeps the last row in view, until the operator scrolls up and again once they scroll to the end. */
  readonly followTail?: boolean;
  /** Shown while there are no rows. */
  readonly emptyText?: string;
  readonly onSelectionChange?: (selection: GridSelection) => void;
  /** Enter or a double click. */
  readonly onActivate?: (key: string) => void;
  readonly onColumnsChange?: (columns: readonly GridColumn[]) => void;
  /** Items that come before the grid's own in a cell's menu. */
  readonly rowMenu?: (target: GridMenuTarget) => readonly GridMenuItem[];
  readonly ref?: Ref<GridHandle>;
}
