import type { Column, GridApi } from "ag-grid-community";
import { createStore } from "zustand";
import {
  MAX_CELL_CHARS,
  MAX_VIEWPORT_ROWS,
  sortColumnsOf,
  type SortColumn,
  type SortOrder,
  type TableStatus,
  type ViewportBatch,
} from "../../../shared/contract/table.ts";
import type { TimeZone } from "../../../shared/base/time.ts";
import { engine } from "../../platform/ipc.ts";
import { createPositionGrid } from "./ag-grid.ts";
import { Columns } from "./columns.ts";
import { dropHiddenRows } from "./hidden-selection.ts";
import { withChoice, withOrder, type Layout } from "./layout.ts";
import { Painter } from "./painter.ts";
import type { GridProps } from "./props.ts";
import { rememberedSort, rememberSort } from "./remembered-sort.ts";
import { Scroller } from "./scroller.ts";
import { Selection, type SelectMode } from "./selection.ts";
import { cycledSort } from "./sort-steps.ts";
import { report, ViewportClient, type Wanted } from "./viewport-client.ts";
import { columnIdOf, focusedRowIndex, headerElements, horizontalScrollbar } from "./ag-grid-dom.ts";

/** Up to here every column is in the page, where a screen reader can reach it. Past it, only those on screen are. */
const MAX_UNVIRTUALISED_COLUMNS = 48;
/** Rows fetched beyond each edge, so that a short scroll finds them there. */
const MARGIN_ROWS = 8;
const CUT_NOTICE = `Values marked “cut” are longer than the ${MAX_CELL_CHARS} characters shown. Copy a cell or a body for the rest.`;

/** The little that React draws around the grid. Rows never pass through React. */
export interface GridState {
  readonly isEmpty: boolean;
  readonly isFiltered?: boolean;
  readonly hidesEveryColumn?: boolean;
  readonly notices: readonly string[];
  readonly sorting?: { readonly name: string; readonly share: number };
}

/** Ties one AG Grid to one table of the engine. */
export class GridController {
  readonly state = createStore<GridState>(() => ({ isEmpty: false, notices: [] }));
  readonly viewport: ViewportClient;
  readonly selection: Selection;
  readonly painter: Painter;
  readonly columns: Columns;
  rowCount = 0;
  status: TableStatus = { sortable: false, dropped: 0, notices: [] };
  api!: GridApi;
  scroller!: Scroller;

  #virtualised = false;
  #position!: ReturnType<Scroller["measure"]>;
  #hasCutValues = false;
  /** The grid has scrolled to a row, and the selection has yet to follow. */
  #isGoingToRow = false;
  #paintedSort: SortOrder | undefined;
  /** The last run's sort, until its column has arrived or the operator chooses another. */
  #sortToRestore: SortOrder | undefined;
  #sorting: { order: SortOrder | undefined; stop: AbortController } | undefined;
  #guardingSelection: AbortController | undefined;
  readonly #awaitingBatch: (() => void)[] = [];
  readonly #resizes = new ResizeObserver(() => this.#onResize());

  constructor(
    readonly root: HTMLElement,
    readonly props: () => GridProps,
  ) {
    this.columns = new Columns(props);
    this.#sortToRestore = rememberedSort(props());
    this.viewport = new ViewportClient(props().tableId, {
      wanted: () => this.#wanted(),
      isVisible: () => this.#measure(),
      onBatch: (batch, shift) => this.#apply(batch, shift),
    });
    this.selection = new Selection(this.viewport, (selection) => {
      this.guardSelection();
      this.painter.paintSelection();
      this.viewport.refresh();
      if (!this.viewport.signal.aborted) props().onSelectionChange?.(selection);
    });
    this.painter = new Painter(
      root,
      this.viewport,
      (key) => this.selection.has(key),
      (id) => this.columns.formatOf(id),
    );
    this.#createGrid();
    this.viewport.ask();
  }

  destroy(): void {
    this.viewport.close();
    this.#guardingSelection?.abort();
    this.#resizes.disconnect();
    this.painter.stop();
    this.api.destroy();
  }

  /** No action may reach a selected row that the local filter has come to hide. A pause keeps such a row on show. */
  guardSelection(): void {
    const { tableId, paused } = this.props();
    this.#guardingSelection?.abort();
    if (paused || this.status.localFilter === undefined || this.viewport.signal.aborted) return;
    this.#guardingSelection = new AbortController();
    dropHiddenRows(tableId, this.selection, this.#guardingSelection.signal);
  }

  setZone(zone: TimeZone): void {
    this.painter.restyle({ zone });
    this.#fitColumns(this.#wanted().columnIds);
  }

  setLayout(layout: Layout): void {
    this.columns.layout = layout;
    this.columns.fit(this.viewport, this.#wanted().columnIds, this.painter.zone);
    this.#showColumns();
    this.painter.restyle({});
  }

  cycleSort(columnId: string, how: "only" | "add"): void {
    this.sort(cycledSort(this.#sorting ? this.#sorting.order : this.status.sort, columnId, how));
  }

  sort(order: SortOrder | undefined): void {
    if (!this.status.sortable) return;
    this.#sortToRestore = undefined;
    this.cancelSort();
    const sorting = (this.#sorting = { order, stop: new AbortController() });
    const name = (order && this.columns.find(order.columnId)?.name) ?? "";
    const signal = AbortSignal.any([sorting.stop.signal, this.viewport.signal]);
    const onUpdate = (share: number): void => this.state.setState({ sorting: share < 1 ? { name, share } : undefined });
    engine
      .call("table.sort", { viewportId: this.viewport.viewportId, sort: sortColumnsOf(order) }, { signal, onUpdate })
      .then(() => {
        this.status = { ...this.status, sort: order };
        rememberSort(this.props(), order);
      }, report)
      .finally(() => this.#sorting === sorting && this.cancelSort());
  }

  cancelSort(): void {
    this.#sorting?.stop.abort();
    this.#sorting = undefined;
    this.state.setState({ sorting: undefined });
  }

  /** Scrolls to a position and selects the row there. */
  async goTo(wanted: number, mode: SelectMode = "only", key?: string): Promise<void> {
    if (this.rowCount === 0) return;
    const index = Math.max(0, Math.min(wanted, this.rowCount - 1));
    const { top, pageRows } = this.scroller.measure();
    const hadFocus = this.#hasFocus;
    const isFar = index < top - pageRows || index > top + 2 * pageRows;
    if (isFar) this.scroller.reveal(index - Math.floor(pageRows / 2), "top");
    else this.scroller.reveal(index);
    if (hadFocus) this.#focusRow(index);
    this.viewport.refresh();
    this.#isGoingToRow = true;
    await this.selection.pick(index, mode, key).finally(() => (this.#isGoingToRow = false));
  }

  async reveal(key: string): Promise<boolean> {
    const index = await this.viewport.indexOf(key);
    // The engine may hold rows that the window has yet to hear of.
    if (index >= this.rowCount) await new Promise<void>((resolve) => this.#awaitingBatch.push(resolve));
    if (index >= 0) await this.goTo(index, "only", key);
    return index >= 0;
  }

  focus(): void {
    const { focusKey } = this.selection;
    const index = (focusKey && this.viewport.knownIndexOf(focusKey)) || this.scroller.measure().top;
    if (this.rowCount > 0) this.#focusRow(Math.min(index, this.rowCount - 1));
  }

  get #hasFocus(): boolean {
    return this.root.contains(this.root.ownerDocument.activeElement);
  }

  #focusRow(index: number): void {
    const focused = this.api.getFocusedCell()?.column;
    const shown = this.api.getAllDisplayedVirtualColumns();
    const column = focused && shown.includes(focused) ? focused : shown[0];
    if (column) this.api.setFocusedCell(index, column);
  }

  #createGrid(): void {
    const refresh = (): void => this.viewport.refresh();
    this.api = createPositionGrid(this.root, {
      context: { painter: this.painter },
      columnDefs: this.columns.definitions(),
      suppressColumnVirtualisation: !this.#virtualised,
      processRowPostCreate: ({ eRow, rowIndex }) => this.painter.paintRow(eRow, rowIndex),
      onBodyScroll: refresh,
      onBodyScrollEnd: () => {
        this.scroller.catchUp();
        refresh();
      },
      onVirtualColumnsChanged: () => {
        this.#paintHeaders();
        refresh();
      },
      onColumnResized: ({ finished, source, columns }) => {
        if (finished && source.startsWith("ui")) this.#remember(columns ?? []);
      },
      onColumnMoved: ({ finished, source }) => {
        if (finished && source.startsWith("ui")) this.#remember([]);
      },
      onColumnPinned: ({ source }) => {
        if (source.startsWith("ui")) this.#remember([]);
      },
    });
    this.api.setRowCount(this.rowCount, true);
    this.api.setGridAriaProperty("label", this.props().label);
    this.api.setGridAriaProperty("multiselectable", "true");
    this.scroller = new Scroller(this.root, this.api);
    this.#position = this.scroller.measure();
    // The horizontal scrollbar takes room from the rows when it comes.
    this.#resizes.disconnect();
    for (const element of [this.root, horizontalScrollbar(this.root)]) {
      this.#resizes.observe(element);
    }
  }

  /** Keeps what the operator did by dragging. */
  #remember(resized: readonly Column[]): void {
    const shown = this.api.getAllDisplayedColumns();
    let { layout } = this.columns;
    for (const column of resized)
      layout = withChoice(layout, [column.getColId()], { widthPx: column.getActualWidth() });
    for (const column of shown.filter((each) => each.isPinned() !== this.columns.isPinned(each.getColId()))) {
      layout = withChoice(layout, [column.getColId()], { pinned: column.isPinned() });
    }
    const ids = shown.map((column) => column.getColId());
    this.columns.layout = resized.length > 0 ? layout : withOrder(layout, ids);
    this.#paintHeaders();
  }

  #showColumns(): void {
    const definitions = this.columns.definitions();
    this.state.setState({ hidesEveryColumn: definitions.length === 0 && this.columns.all.length > 0 });
    if (definitions.length > MAX_UNVIRTUALISED_COLUMNS && !this.#virtualised) {
      // AG Grid reads that option only once.
      const { top } = this.#position;
      const hadFocus = this.#hasFocus;
      this.#virtualised = true;
      this.api.destroy();
      this.#createGrid();
      this.scroller.reveal(top, "top");
      if (hadFocus) this.focus();
    } else this.api.setGridOption("columnDefs", definitions);
    this.#paintHeaders();
    this.viewport.refresh();
  }

  #paintHeaders(): void {
    const { sortable } = this.status;
    const sorted = sortColumnsOf(this.status.sort);
    for (const header of headerElements(this.root)) {
      const id = columnIdOf(header);
      const place = sorted.findIndex(({ columnId }) => columnId === id);
      const direction = sortable ? sortDirection(sorted[place]) : null;
      const rank = sorted.length > 1 && place >= 0 ? String(place + 1) : "";
      if ((header.getAttribute("data-sort-rank") ?? "") !== rank) header.setAttribute("data-sort-rank", rank);
      if (header.ariaSort !== direction) header.ariaSort = direction;
      header.classList.toggle("grid-header-numeric", this.columns.isNumeric(id));
    }
  }

  #measure(): boolean {
    if (this.root.clientHeight === 0) return false;
    this.#position = this.scroller.measure();
    return true;
  }

  #followsTail(): boolean {
    return this.props().followTail === true && this.#position.atEnd && !this.status.sort;
  }

  #wanted(): Wanted {
    const { top, pageRows, handsOff } = this.#position;
    return {
      first: Math.max(0, top - MARGIN_ROWS),
      count: Math.min(MAX_VIEWPORT_ROWS, pageRows + 2 * MARGIN_ROWS),
      columnIds: this.api.getAllDisplayedVirtualColumns().map((column) => column.getColId()),
      paused: this.props().paused ?? false,
      atTail: this.#followsTail(),
      anchorKeys: handsOff ? [] : this.#anchorKeys(),
    };
  }

  /** The selected row if it is on screen; otherwise the top rows, except at the very top, where new rows are to show. */
  #anchorKeys(): string[] {
    const { top, pageRows } = this.#position;
    const onScreen = Array.from({ length: pageRows }, (_, place) => this.viewport.rowAt(top + place)?.key);
    const { focusKey } = this.selection;
    const wanted = [onScreen.includes(focusKey) ? focusKey : undefined, ...(top > 0 ? onScreen.slice(0, 4) : [])];
    return wanted.filter((key) => key !== undefined);
  }

  #apply(batch: ViewportBatch, shift: number): void {
    const followsTail = this.#followsTail();
    const { top } = this.#position;
    const isRefiltered = batch.status.localFilter !== this.status.localFilter;
    // No action may reach a selected row that the operator can no longer see.
    if (isRefiltered && batch.status.localFilter !== undefined) this.selection.set([], undefined);
    const isResorted = isRefiltered || JSON.stringify(batch.status.sort) !== JSON.stringify(this.#paintedSort);
    this.#paintedSort = batch.status.sort;
    this.status = batch.status;
    if (batch.columns) {
      this.columns.all = batch.columns;
      this.columns.fit(this.viewport, batch.columnIds, this.painter.zone);
      this.#showColumns();
      this.props().onColumnsChange?.(batch.columns);
      const toRestore = this.#sortToRestore;
      if (sortColumnsOf(toRestore).some(({ columnId }) => this.columns.find(columnId))) this.sort(toRestore);
    }
    if (batch.rowCount !== this.rowCount) this.api.setRowCount((this.rowCount = batch.rowCount), true);
    if (isResorted || followsTail || shift !== 0) {
      if (isResorted && !(isRefiltered && followsTail)) this.scroller.reveal(0, "top");
      else if (followsTail) this.scroller.reveal(this.rowCount - 1, "bottom");
      else this.scroller.reveal(top + shift, "top");
      this.#position = this.scroller.measure();
    }
    this.#fitColumns(batch.columnIds);
    this.#paintHeaders();
    this.painter.paint();
    this.#keepFocusOnSelection();
    this.#publish();
    for (const resolve of this.#awaitingBatch.splice(0)) resolve();
  }

  #fitColumns(columnIds: readonly string[]): void {
    const wider = this.columns.fit(this.viewport, columnIds, this.painter.zone);
    if (wider.length > 0) this.api.setColumnWidths(wider);
  }

  /** Undefined unless the row that the keyboard is on is on screen. */
  #shownFocusIndex(): number | undefined {
    const { focusKey } = this.selection;
    const index = focusKey === undefined ? undefined : this.viewport.knownIndexOf(focusKey);
    const { top, pageRows } = this.#position;
    return index !== undefined && index >= top && index <= top + pageRows ? index : undefined;
  }

  /** A bar or a notice that opens must not push the selected row, or the end of a tail, out of sight. */
  #onResize(): void {
    const followsTail = this.#followsTail();
    const focusIndex = this.#shownFocusIndex();
    const { focusKey } = this.selection;
    // AG Grid hears of its new size after this does. By then rows may have come, or a key have gone to another row.
    requestAnimationFrame(() => {
      const isOnSameRow = !this.#isGoingToRow && this.selection.focusKey === focusKey;
      const kept = followsTail ? this.rowCount - 1 : focusIndex;
      if (kept !== undefined && isOnSameRow && !this.viewport.signal.aborted && this.#measure()) {
        this.scroller.reveal(kept);
      }
      this.viewport.refresh();
    });
  }

  #keepFocusOnSelection(): void {
    const index = this.#shownFocusIndex();
    if (index === undefined || index === this.#position.top + this.#position.pageRows) return;
    const focused = focusedRowIndex(this.root);
    if (focused !== undefined && focused !== index) this.#focusRow(index);
  }

  #publish(): void {
    const { rows } = this.viewport;
    this.#hasCutValues =
      rows.length > 0 && (this.#hasCutValues || rows.some((row) => row.cells.some((cell) => cell.cutChars)));
    const notices = [
      ...this.status.notices,
      ...this.#missingSortNotices(),
      ...(this.#hasCutValues ? [CUT_NOTICE] : []),
    ];
    const isEmpty = this.rowCount === 0;
    const old = this.state.getState();
    const isFiltered = this.status.localFilter !== undefined;
    const isSame = old.isEmpty === isEmpty && old.isFiltered === isFiltered && old.notices.join() === notices.join();
    if (!isSame) this.state.setState({ isEmpty, isFiltered, notices });
  }

  /** A sort from a flag or a file may name a field that is misspelt. */
  #missingSortNotices(): string[] {
    const asked = this.rowCount > 0 ? (this.props().own?.sort ?? []) : [];
    const missing = asked.filter(({ columnId }) => !this.columns.find(columnId));
    return missing.map(({ columnId }) => `No row has ${columnId} to sort by.`);
  }
}

function sortDirection(column: SortColumn | undefined): "none" | "ascending" | "descending" {
  if (!column) return "none";
  return column.descending ? "descending" : "ascending";
}
