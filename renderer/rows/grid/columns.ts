import type { ColDef } from "ag-grid-community";
import type { ColumnFormat } from "../../../shared/contract/arrangement.ts";
import type { GridColumn } from "../../../shared/contract/table.ts";
import type { TimeZone } from "../../../shared/base/time.ts";
import { getPreference, setPreference } from "../../platform/preferences.ts";
import { shownText } from "./cell-text.ts";
import { formatted } from "./column-format.ts";
import { inOrder, isHidden, NO_LAYOUT, readLayout, type Layout } from "./layout.ts";
import type { GridProps } from "./props.ts";
import type { ViewportClient } from "./viewport-client.ts";

/** Cells are in a fixed-width font, so a width can be worked out without measuring. */
const CELL_CHAR_PX = 7.25;
const HEADER_CHAR_PX = 7;
const PADDING_PX = 18;
const SORT_ARROW_PX = 12;
const MAX_FITTED_PX = 340;
/** An age grows while its row stands still, so it has room for `59 min 59 s` from the start. */
const AGE_CHARS = 11;

/** A grid's columns: the table's, laid out as the operator left them, and wide enough for what they have shown. */
export class Columns {
  #all: readonly GridColumn[] = [];
  #layout: Layout;
  readonly #fits = new Map<string, { chars: number; numeric: boolean; isTime: boolean }>();

  constructor(private readonly props: () => GridProps) {
    const { own, layoutKey } = props();
    const stored = layoutKey === undefined ? NO_LAYOUT : getPreference(`grid:${layoutKey}`, undefined);
    this.#layout = own?.layout ?? readLayout(stored);
  }

  get layout(): Layout {
    return this.#layout;
  }

  set layout(layout: Layout) {
    const { own, layoutKey } = this.props();
    for (const id of this.#fits.keys()) if (layout.columns[id]?.format !== this.formatOf(id)) this.#fits.delete(id);
    this.#layout = layout;
    if (own?.layout) own.onChange({ layout });
    else if (layoutKey !== undefined) setPreference(`grid:${layoutKey}`, layout);
  }

  /** From left to right, the hidden ones included. */
  get all(): GridColumn[] {
    const ordered = inOrder(this.#all, this.#layout.order, (column) => column.id);
    return ordered.sort((a, b) => Number(this.isPinned(b.id)) - Number(this.isPinned(a.id)));
  }

  set all(columns: readonly GridColumn[]) {
    this.#all = columns;
  }

  get visible(): GridColumn[] {
    return this.all.filter((column) => !isHidden(this.#layout, column));
  }

  find(id: string): GridColumn | undefined {
    return this.#all.find((column) => column.id === id);
  }

  isPinned(id: string): boolean {
    return this.#layout.columns[id]?.pinned ?? false;
  }

  formatOf(id: string): ColumnFormat | undefined {
    return this.#layout.columns[id]?.format;
  }

  isNumeric(id: string): boolean {
    return this.#fits.get(id)?.numeric ?? false;
  }

  definitions(): ColDef[] {
    return this.visible.map((column) => ({
      colId: column.id,
      headerName: column.name,
      headerComponentParams: { gridColumn: column },
      pinned: this.isPinned(column.id) ? "left" : null,
      width: this.#widthOf(column),
    }));
  }

  /** The columns that have to widen for the rows in range. They never narrow, or a live grid would twitch. */
  fit(viewport: ViewportClient, columnIds: readonly string[], zone: TimeZone): { key: string; newWidth: number }[] {
    const wider: { key: string; newWidth: number }[] = [];
    for (const id of columnIds) {
      const before = this.#fits.get(id);
      const format = this.formatOf(id);
      let chars = 0;
      let isTime = false;
      let numeric = before?.numeric;
      for (const row of viewport.rows) {
        const sent = viewport.cellOf(row, id);
        if (!sent || sent.kind === "absent") continue;
        const cell = formatted(sent, format);
        // Formatting a time is slow, and the first and last rows tell enough.
        if (cell.kind === "time" && chars > 0 && row !== viewport.rows.at(-1)) continue;
        isTime ||= cell.kind === "time";
        const meaningChars = cell.meaning ? cell.meaning.length + 1 : 0;
        chars = Math.max(chars, format === "age" ? AGE_CHARS : 0, shownText(cell, zone).length + meaningChars);
        numeric ??= cell.kind === "number";
      }
      const column = chars > (before?.chars ?? 0) && this.find(id);
      if (!column) continue;
      this.#fits.set(id, { chars, numeric: numeric ?? false, isTime });
      wider.push({ key: id, newWidth: this.#widthOf(column) });
    }
    return wider;
  }

  #widthOf({ id, name, hint, widthPx }: GridColumn): number {
    const headerPx = (name.length + (hint ? hint.length + 1 : 0)) * HEADER_CHAR_PX + SORT_ARROW_PX;
    const cellPx = (this.#fits.get(id)?.chars ?? 0) * CELL_CHAR_PX;
    const fittedPx = Math.min(MAX_FITTED_PX, Math.ceil(Math.max(headerPx, cellPx, 30)) + PADDING_PX);
    // The width of a time depends on the zone and the day, which the table's owner cannot know.
    return this.#layout.columns[id]?.widthPx ?? (this.#fits.get(id)?.isTime ? fittedPx : (widthPx ?? fittedPx));
  }
}
