import { layoutSchema, type ColumnChoice, type Layout } from "../../../shared/contract/arrangement.ts";
import type { GridColumn } from "../../../shared/contract/table.ts";

export type { ColumnChoice, Layout };

export const NO_LAYOUT: Layout = { order: [], columns: {} };

export function readLayout(stored: unknown): Layout {
  return layoutSchema.safeParse(stored).data ?? NO_LAYOUT;
}

export function isHidden(layout: Layout, column: GridColumn): boolean {
  return layout.columns[column.id]?.hidden ?? column.hidden ?? false;
}

export function withChoice(layout: Layout, ids: readonly string[], choice: ColumnChoice): Layout {
  const changed = Object.fromEntries(ids.map((id) => [id, { ...layout.columns[id], ...choice }]));
  return { ...layout, columns: { ...layout.columns, ...changed } };
}

/** Columns that the order names trade places to follow it. The others stay where they are. */
export function inOrder<Item>(items: readonly Item[], order: readonly string[], idOf: (item: Item) => string): Item[] {
  const rank = new Map(order.map((id, place) => [id, place]));
  const named = items.filter((item) => rank.has(idOf(item))).sort((a, b) => rank.get(idOf(a))! - rank.get(idOf(b))!);
  let next = 0;
  return items.map((item) => (rank.has(idOf(item)) ? named[next++] : item));
}

/** Takes the order on screen, and keeps the places of remembered columns that are not there now. */
export function withOrder(layout: Layout, shownIds: readonly string[]): Layout {
  return { ...layout, order: inOrder([...new Set([...layout.order, ...shownIds])], shownIds, (id) => id) };
}
