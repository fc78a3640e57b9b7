import type { MenuItem } from "../../ui/menu.tsx";
import { plural } from "../../../shared/base/format.ts";
import { matchesShortcut } from "../../platform/shortcut.ts";
import { attempt, toast } from "../../ui/toast.tsx";
import { cellTooltip } from "./cell-text.ts";
import type { GridController } from "./controller.ts";
import { copyBodies, copyCell, copyRows, wholeCell } from "./copy.ts";
import { cellMenu, GRID_KEYS, headerMenu, type GridActions } from "./menus.ts";
import type { SelectMode } from "./selection.ts";
import { report, type ShownRow } from "./viewport-client.ts";
import { isResizeHandle, placeOfElement, type GridPlace } from "./ag-grid-dom.ts";

export interface OpenMenu {
  readonly label: string;
  readonly x: number;
  readonly y: number;
  readonly items: readonly MenuItem[];
}

export interface InputActions extends GridActions {
  openMenu(menu: OpenMenu): void;
}

interface Place extends GridPlace {
  readonly row?: ShownRow;
}

/** Gives a grid its mouse and keys, until it is destroyed. */
export function listenToInput(grid: GridController, actions: InputActions): void {
  const { root, selection, viewport } = grid;
  const options = { signal: viewport.signal };
  let pressed: { x: number; y: number; key?: string } = { x: 0, y: 0 };

  function placeOf(event: Event): Place {
    const place = placeOfElement(event.target as Element);
    return place.index === undefined ? place : { ...place, row: viewport.rowAt(place.index) };
  }

  // On the press, because by the release a live grid may have another row under the pointer.
  function onMouseDown(event: MouseEvent): void {
    const { index, row } = placeOf(event);
    pressed = { x: event.clientX, y: event.clientY, key: event.detail > 1 ? pressed.key : row?.key };
    if (index === undefined || !row || event.button !== 0 || event.detail > 1) return;
    void selection.inTurn(() => selection.pick(index, selectModeOf(event), row.key));
  }

  function onClick(event: MouseEvent): void {
    const { columnId, index } = placeOf(event);
    const wasDragged = event.detail > 0 && Math.hypot(event.clientX - pressed.x, event.clientY - pressed.y) > 4;
    const isOnEdge = isResizeHandle(event.target as Element);
    if (columnId !== undefined && index === undefined && !wasDragged && !isOnEdge)
      grid.cycleSort(columnId, sortModeOf(event));
  }

  function onMouseOver(event: MouseEvent): void {
    const { element, columnId = "", row } = placeOf(event);
    const cell = viewport.cellOf(row, columnId);
    if (element && cell) element.title = cellTooltip(cell, grid.painter.zone);
  }

  async function openMenu({ columnId = "", index, row }: Place, x: number, y: number): Promise<void> {
    const column = grid.columns.find(columnId);
    if (index === undefined) return actions.openMenu({ label: "Column", x, y, items: headerMenu(grid, column) });
    const shown = viewport.cellOf(row, columnId);
    if (!row || !column || !shown) return;
    if (!selection.has(row.key)) selection.set([row.key], row.key);
    const cell = (shown.cutChars && (await wholeCell(grid, row.key, columnId))) || shown;
    actions.openMenu({ label: "Cell", x, y, items: cellMenu(grid, row.key, column, cell, actions) });
  }

  function step(place: Place, by: number, extend: boolean): void {
    void selection.inTurn(async () => {
      const selected = selection.focusKey === undefined ? -1 : await viewport.indexOf(selection.focusKey);
      const from = selected < 0 ? (place.index ?? 0) : selected;
      await grid.goTo(from + by, extend ? "extend" : "only");
    });
  }

  async function copy({ columnId, row }: Place): Promise<void> {
    const { keys } = selection;
    const key = keys[0] ?? row?.key;
    if (keys.length > 1) await copyRows(grid, keys);
    else if (key !== undefined && columnId !== undefined) await copyCell(grid, await wholeCell(grid, key, columnId));
  }

  async function selectAll(): Promise<void> {
    await selection.pickAll(grid.rowCount);
    if (grid.status.localFilter === undefined) return;
    toast(`Selected ${plural(selection.keys.length, "row")}, and none that the local filter hides.`, "info");
  }

  /** What the key does, if it is one of ours. */
  function actionFor(event: KeyboardEvent, place: Place): (() => unknown) | undefined {
    const { element, columnId, index, row } = place;
    const is = (name: keyof typeof GRID_KEYS): boolean => matchesShortcut(event, GRID_KEYS[name].shortcut);
    if (is("find")) return actions.openFind;
    if (is("goToRow")) return actions.openGoToRow;
    if (is("selectAll")) return () => selection.inTurn(selectAll);
    if (is("copy")) return () => selection.inTurn(() => copy(place));
    if (is("copyBodies") && selection.keys.length > 0) return () => copyBodies(grid, selection.keys);
    if ((is("menu") || event.key === "ContextMenu") && element) {
      const { left, bottom } = element.getBoundingClientRect();
      return () => openMenu(place, left, bottom);
    }
    if (event.altKey) return undefined;
    if (event.key === "Home") return () => step(place, -Infinity, event.shiftKey);
    if (event.key === "End") return () => step(place, Infinity, event.shiftKey);
    if (index === undefined) {
      if (event.key === "ArrowDown" && grid.rowCount > 0) return () => enterRows(columnId);
      return event.key === "Enter" && columnId !== undefined
        ? () => grid.cycleSort(columnId, sortModeOf(event))
        : undefined;
    }
    if (event.ctrlKey || event.metaKey) return undefined;
    const { pageRows } = grid.scroller.measure();
    const by = { ArrowDown: 1, ArrowUp: -1, PageDown: pageRows, PageUp: -pageRows }[event.key];
    // Up from the first row is AG Grid's way to the header.
    if (by !== undefined && !(by === -1 && index === 0)) return () => step(place, by, event.shiftKey);
    if (event.key === " " && row) return () => selection.inTurn(() => selection.pick(index, "toggle", row.key));
    if (event.key === "Escape" && selection.keys.length > 0) return () => selection.set([], undefined);
    if (event.key === "Enter" && row) return () => grid.props().onActivate?.(selection.focusKey ?? row.key);
    return undefined;
  }

  function enterRows(columnId: string | undefined): Promise<void> {
    const { top } = grid.scroller.measure();
    if (columnId !== undefined) grid.api.setFocusedCell(top, columnId);
    return selection.inTurn(() => grid.goTo(top));
  }

  function onKeyDown(event: KeyboardEvent): void {
    const action = actionFor(event, placeOf(event));
    if (!action) return;
    event.preventDefault();
    event.stopPropagation();
    void attempt(action);
  }

  function onContextMenu(event: MouseEvent): void {
    event.preventDefault();
    openMenu(placeOf(event), event.clientX, event.clientY).catch(report);
  }

  function onDoubleClick(event: MouseEvent): void {
    if (placeOf(event).row && pressed.key !== undefined) grid.props().onActivate?.(pressed.key);
  }

  /** As it scrolls AG Grid moves the rows' elements into order, and an element that is moved loses the focus. */
  function onFocusOut(event: FocusEvent): void {
    if (event.relatedTarget || isFromInputDevice(event)) return;
    const cell = event.target as HTMLElement;
    queueMicrotask(() => {
      if (cell.isConnected && cell.ownerDocument.activeElement === cell.ownerDocument.body)
        cell.focus({ preventScroll: true });
    });
  }

  root.addEventListener("focusout", onFocusOut, options);
  root.addEventListener("mousedown", onMouseDown, { ...options, capture: true });
  root.addEventListener("keydown", onKeyDown, { ...options, capture: true });
  root.addEventListener("click", onClick, options);
  root.addEventListener("dblclick", onDoubleClick, options);
  root.addEventListener("mouseover", onMouseOver, options);
  root.addEventListener("contextmenu", onContextMenu, options);
}

/** Chromium names the device behind an event, and none when a script or a change to the page caused it. */
function isFromInputDevice(event: UIEvent): boolean {
  return "sourceCapabilities" in event && event.sourceCapabilities !== null;
}

function sortModeOf({ shiftKey }: MouseEvent | KeyboardEvent): "only" | "add" {
  return shiftKey ? "add" : "only";
}

function selectModeOf({ shiftKey, ctrlKey, metaKey }: MouseEvent): SelectMode {
  if (shiftKey) return "extend";
  return ctrlKey || metaKey ? "toggle" : "only";
}
