import type { ColumnFormat } from "../../../shared/contract/arrangement.ts";
import type { Cell, GridColumn } from "../../../shared/contract/table.ts";
import { plural } from "../../../shared/base/format.ts";
import type { MenuItem } from "../../ui/menu.tsx";
import { pickColumns } from "./column-picker.tsx";
import type { GridController } from "./controller.ts";
import { copyBodies, copyCell, copyRows } from "./copy.ts";
import { NO_LAYOUT, withChoice, withOrder } from "./layout.ts";
import { withSortColumn } from "./sort-steps.ts";

const FORMATS: readonly { readonly format: ColumnFormat; readonly label: string }[] = [
  { format: "thousands", label: "Show thousands separators" },
  { format: "time", label: "Show as a time" },
  { format: "age", label: "Show as an age" },
];

export const GRID_KEYS = {
  find: { title: "Find in the grid", shortcut: "Mod+F" },
  goToRow: { title: "Go to row", shortcut: "Mod+G" },
  selectAll: { title: "Select all rows", shortcut: "Mod+A" },
  copy: { title: "Copy the cell, or the selected rows", shortcut: "Mod+C" },
  copyBodies: { title: "Copy the selected bodies", shortcut: "Mod+Shift+C" },
  menu: { title: "Open the menu of a cell or header", shortcut: "Shift+F10" },
} as const;

export interface GridActions {
  openFind(): void;
  openGoToRow(): void;
}

export function cellMenu(
  grid: GridController,
  key: string,
  column: GridColumn,
  cell: Cell,
  actions: GridActions,
): MenuItem[] {
  const { keys } = grid.selection;
  const many = keys.length > 1;
  const own = grid.props().rowMenu?.({ key, keys, column, cell }) ?? [];
  return [
    ...own,
    ...(own.length > 0 ? (["separator"] as const) : []),
    {
      label: "Copy cell",
      shortcut: many ? undefined : GRID_KEYS.copy.shortcut,
      disabled: cell.kind === "absent",
      run: () => copyCell(grid, cell),
    },
    {
      label: many ? `Copy ${plural(keys.length, "row")}` : "Copy row",
      shortcut: many ? GRID_KEYS.copy.shortcut : undefined,
      run: () => copyRows(grid, keys),
    },
    {
      label: many ? `Copy ${plural(keys.length, "body", "bodies")}` : "Copy body",
      shortcut: GRID_KEYS.copyBodies.shortcut,
      run: () => copyBodies(grid, keys),
    },
    "separator",
    { label: "Find…", shortcut: GRID_KEYS.find.shortcut, run: actions.openFind },
    { label: "Go to row…", shortcut: GRID_KEYS.goToRow.shortcut, run: actions.openGoToRow },
    { label: "Choose columns…", run: () => pickColumns(grid) },
  ];
}

export function headerMenu(grid: GridController, column: GridColumn | undefined): MenuItem[] {
  const general: MenuItem[] = [
    { label: "Choose columns…", run: () => pickColumns(grid) },
    { label: "Reset columns", run: () => grid.setLayout(NO_LAYOUT) },
  ];
  if (!column) return general;
  const { columns, status } = grid;
  const columnId = column.id;
  const pinned = columns.isPinned(columnId);
  const ids = columns.visible.map(({ id }) => id);
  const place = ids.indexOf(columnId);
  const move = (label: string, to: number): MenuItem => ({
    label,
    disabled: ids[to] === undefined || columns.isPinned(ids[to]) !== pinned,
    run: () => grid.setLayout(withOrder(columns.layout, ids.with(place, ids[to]).with(to, columnId))),
  });
  const thenBy = (label: string, descending: boolean): MenuItem => ({
    label,
    run: () => grid.sort(withSortColumn(status.sort, { columnId, descending })),
  });
  const mayFollow = status.sort !== undefined && status.sort.columnId !== columnId;
  const formats = FORMATS.map(({ format, label }): MenuItem => {
    const checked = columns.formatOf(columnId) === format;
    const choice = { format: checked ? undefined : format };
    return { label, checked, run: () => grid.setLayout(withChoice(columns.layout, [columnId], choice)) };
  });
  const own = grid.props().columnMenu?.(column) ?? [];
  const sorting: MenuItem[] = [
    { label: "Sort ascending", run: () => grid.sort({ columnId, descending: false }) },
    { label: "Sort descending", run: () => grid.sort({ columnId, descending: true }) },
    ...(mayFollow ? [thenBy("Then by this, rising", false), thenBy("Then by this, falling", true)] : []),
    { label: "Clear sort", disabled: !status.sort, run: () => grid.sort(undefined) },
    "separator",
  ];
  return [
    ...(status.sortable ? sorting : []),
    ...own,
    ...formats,
    "separator",
    {
      label: pinned ? "Unpin column" : "Pin column",
      run: () => grid.setLayout(withChoice(columns.layout, [columnId], { pinned: !pinned })),
    },
    move("Move left", place - 1),
    move("Move right", place + 1),
    {
      label: "Hide column",
      disabled: ids.length === 1,
      run: () => grid.setLayout(withChoice(columns.layout, [columnId], { hidden: true })),
    },
    "separator",
    ...general,
  ];
}
