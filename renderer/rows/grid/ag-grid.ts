import {
  ColumnApiModule,
  createGrid,
  InfiniteRowModelModule,
  RenderApiModule,
  RowApiModule,
  ScrollApiModule,
  themeQuartz,
  type GridApi,
  type GridOptions,
} from "ag-grid-community";
import { HeaderView } from "./header.ts";
import { CellView } from "./painter.ts";

export const ROW_PX = 22;
export const HEADER_PX = 26;
/** As in grid.css. */
const SCROLLBAR_PX = 12;
const BLOCK_ROWS = 200;

const theme = themeQuartz.withParams({
  accentColor: "var(--accent)",
  backgroundColor: "var(--bg)",
  foregroundColor: "var(--text)",
  borderColor: "var(--border)",
  chromeBackgroundColor: "var(--bg-raised)",
  headerBackgroundColor: "var(--bg-raised)",
  headerTextColor: "var(--text)",
  rowHoverColor: "transparent",
  browserColorScheme: "inherit",
  fontFamily: "var(--font-mono)",
  fontSize: 12,
  dataFontSize: 12,
  headerFontFamily: "var(--font-ui)",
  headerFontSize: 12,
  headerFontWeight: 600,
  cellHorizontalPadding: 0,
  headerColumnResizeHandleHeight: "50%",
  headerColumnResizeHandleWidth: 1,
  rowBorder: { color: "var(--bg-sunken)" },
  wrapperBorder: false,
  wrapperBorderRadius: 0,
  borderRadius: 0,
});

/** AG Grid lays out, scrolls, and moves and resizes columns. Values, sorting and selection are not its business. */
export function createPositionGrid(root: HTMLElement, options: GridOptions): GridApi {
  return createGrid(
    root,
    {
      theme,
      rowModelType: "infinite",
      // Its rows are only positions, and it would draw each a second time if it were given data for them.
      datasource: { getRows: (request) => request.failCallback() },
      cacheBlockSize: BLOCK_ROWS,
      maxBlocksInCache: 4,
      rowHeight: ROW_PX,
      headerHeight: HEADER_PX,
      rowBuffer: 3,
      scrollbarWidth: SCROLLBAR_PX,
      animateRows: false,
      ensureDomOrder: true,
      suppressColumnMoveAnimation: true,
      suppressDragLeaveHidesColumns: true,
      suppressScrollOnNewData: true,
      suppressRowHoverHighlight: true,
      suppressAnimationFrame: true,
      suppressOverlays: ["loading", "noRows", "noMatchingRows"],
      // Tab leaves the grid; the arrow keys move within it.
      tabToNextCell: () => false,
      tabToNextHeader: () => false,
      defaultColDef: { cellRenderer: CellView, headerComponent: HeaderView, sortable: false, minWidth: 36 },
      ...options,
      processRowPostCreate(created) {
        // AG Grid draws a row that has no id anew whenever the row count changes.
        created.node.id ??= String(created.rowIndex);
        options.processRowPostCreate?.(created);
      },
    },
    { modules: [InfiniteRowModelModule, ColumnApiModule, RenderApiModule, RowApiModule, ScrollApiModule] },
  );
}
