import { z } from "zod";
import type { GridColumn } from "../../../shared/contract/table.ts";

const columnChoice = z.object({
  hidden: z.boolean().optional(),
  pinned: z.boolean().optional(),
  widthPx: z.number().min(1).max(10_000).optional(),
});
const layoutSchema = z.object({ order: z.array(z.string()), columns: z.record(z.string(), columnChoice) });

export type ColumnChoice = z.output<typeof columnChoice>;
/** What the operator has changed, by column id. It may name columns that the rows do not have today. */
export type Layout = z.output<typeof layoutSchema>;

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
