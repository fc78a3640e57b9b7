import { z } from "zod";
import { sortListSchema } from "./arrangement.ts";
import type { Provenance } from "./provenance.ts";
import { call, watch } from "./rpc.ts";

/** The most characters of one value that travel to a cell. The Inspector and Copy have the rest. */
export const MAX_CELL_CHARS = 500;
/** The most rows that can be selected, or copied, at once. Export has no such limit. */
export const MAX_SELECTED_ROWS = 100_000;
/** The most values that a column's filter lists. */
export const MAX_DISTINCT_VALUES = 1000;
/** The most rows in one viewport. */
export const MAX_VIEWPORT_ROWS = 500;

/** The text of a `time` cell is whole microseconds since 1970; the window shows it in the chosen zone. */
export type CellKind = "string" | "number" | "boolean" | "null" | "absent" | "time" | "other";
export type CellTone = "ok" | "warn" | "danger" | "muted";

export interface Cell {
  readonly kind: CellKind;
  readonly text: string;
  /** Characters left out of `text`. */
  readonly cutChars?: number;
  /** For a time: leaves the date to the tooltip and to Copy, even when it is not today. */
  readonly timeOnly?: boolean;
  /** It stands for other fields, as a protobuf time does, so the server has no such value to filter on. */
  readonly isDerived?: boolean;
  /** The text was sent as Latin-1, so a filter must name those bytes. */
  readonly isLatin1?: boolean;
  /** Shown beside the value, such as what a FIX code stands for. It is never copied or exported. */
  readonly meaning?: string;
  readonly tone?: CellTone;
  /** Shown on hover. */
  readonly note?: string;
}

export interface GridColumn {
  readonly id: string;
  readonly name: string;
  /** Shown beside the name, such as the meaning of a FIX tag. */
  readonly hint?: string;
  /** How a filter names the field. Only fields of the body have one. */
  readonly identifier?: string;
  /** A fact about the row, rather than a field of its body. */
  readonly meta?: boolean;
  /** Hidden until the operator asks for it. */
  readonly hidden?: boolean;
  readonly widthPx?: number;
  /** Its cell repeats what is in the body, so a mask must reach it too. */
  readonly quotes?: "body" | "changes";
  /** In a split summary: the field that it is split by, and the value that this column's name begins with. */
  readonly split?: { readonly columnId: string; readonly value: string; readonly figure: string };
}

export interface SortColumn {
  readonly columnId: string;
  readonly descending: boolean;
}

export interface SortOrder extends SortColumn {
  /** These decide, in turn, between rows that are equal so far. */
  readonly thenBy?: readonly SortColumn[];
}

/** Most significant first. */
export function sortColumnsOf(order: SortOrder | undefined): SortColumn[] {
  return order ? [{ columnId: order.columnId, descending: order.descending }, ...(order.thenBy ?? [])] : [];
}

export function sortOrderOf([first, ...thenBy]: readonly SortColumn[]): SortOrder | undefined {
  return thenBy.length > 0 ? { ...first, thenBy } : first;
}

export interface GridRow {
  readonly key: string;
  /** Changes whenever the row does. */
  readonly version: number;
  /** In the order of the batch's `columnIds`. Empty when they are to follow in a later batch. */
  readonly cells: readonly Cell[];
}

export interface TableStatus {
  readonly sortable: boolean;
  readonly sort?: SortOrder;
  /** The local filter in force. */
  readonly localFilter?: string;
  /** Rows refused or pushed out at a limit. */
  readonly dropped: number;
  /** Whole sentences about what is cut from view. */
  readonly notices: readonly string[];
}

/** What the window sees of a table. The next batch is sent only after this one was taken. */
export interface ViewportBatch {
  readonly sequence: number;
  readonly rowCount: number;
  readonly first: number;
  /** A bare key stands for a row that is as the last batch left it. */
  readonly rows: readonly (GridRow | string)[];
  readonly columnIds: readonly string[];
  /** Present when the columns have changed. */
  readonly columns?: readonly GridColumn[];
  /** By how many rows, since the viewport opened, the range has moved to stay on the same keys. */
  readonly totalShift: number;
  readonly status: TableStatus;
}

export interface FindResult {
  /** Keys of the first matches, in order from where the search began. */
  readonly keys: readonly string[];
  readonly matches: number;
  readonly searched: number;
  readonly rowCount: number;
  readonly dropped: number;
}

export interface DistinctValues {
  readonly values: readonly { readonly cell: Cell; readonly count: number; readonly isTicked: boolean }[];
  /** Rows whose value is past the limit, or too long to list. */
  readonly unlisted: number;
}

const id = z.string().max(200);
const index = z.number().int().min(0);
const columnIds = z.array(z.string());
const keys = z.array(z.string()).max(MAX_SELECTED_ROWS);

const viewportRequest = z.object({
  viewportId: id,
  /** The sequence of the last batch that the window painted. */
  taken: index,
  /** The `totalShift` that `first` already allows for. */
  totalShift: z.number().int(),
  first: index,
  count: index.max(MAX_VIEWPORT_ROWS),
  columnIds,
  paused: z.boolean(),
  /** Serve the last rows, whatever `first` says. */
  atTail: z.boolean(),
  /** Rows to keep in place when others come and go above them, the most wanted first. */
  anchorKeys: z.array(z.string()).max(MAX_VIEWPORT_ROWS),
});
export type ViewportRequest = z.output<typeof viewportRequest>;

const distinctQuery = z.object({
  tableId: id,
  columnId: z.string(),
  /** A filter for the rows to count. Empty for all. */
  among: z.string(),
  /** A filter for the values to report as ticked. Empty for none. */
  ticked: z.string(),
  /** Lists only values with this text in them, in any case. */
  containing: z.string(),
});
export type DistinctQuery = z.output<typeof distinctQuery>;

export const tableCalls = {
  "table.open": watch<ViewportBatch>()(z.object({ tableId: id, viewportId: id })),
  /** Of the rows on screen: a paused grid keeps what was true when it was paused. */
  "table.provenance": watch<Provenance>()(z.object({ tableId: id })),
  "table.show": call()(viewportRequest),
  /** Updates are the share done, from 0 to 1. An empty list restores the order of arrival. */
  "table.sort": call<void, number>()(z.object({ viewportId: id, sort: sortListSchema })),
  /** Sets the local filter; empty text removes it. If it fails, the one before stays in force. */
  "table.filter": call<{ isApplied: true }>()(z.object({ tableId: id, filter: z.string() })),
  /** Counts again whenever the rows have changed. */
  "table.followDistinct": watch<DistinctValues>()(distinctQuery),
  /** Each update has those of these rows that are held, but hidden by the local filter. */
  "table.followHidden": watch<string[]>()(z.object({ tableId: id, keys })),
  /** -1 when the row is not there. */
  "table.indexOf": call<number>()(z.object({ viewportId: id, key: z.string() })),
  "table.keys": call<string[]>()(z.object({ viewportId: id, first: index, count: index.max(MAX_SELECTED_ROWS) })),
  "table.find": call<FindResult, FindResult>()(
    z.object({ viewportId: id, text: z.string().min(1), from: index, backwards: z.boolean() }),
  ),
  /** Whole values, uncut, in the table's order. Rows that have left are skipped. */
  "table.cells": call<Cell[][]>()(z.object({ viewportId: id, keys, columnIds })),
  /** Hex where a body is not UTF-8. */
  "table.bodies": call<{ text: string; hex: boolean }[]>()(z.object({ viewportId: id, keys })),
};

/** Names the row with this SOW key. Rows that have none get a key that begins with `#`. */
export function rowKey(topic: string, sowKey: string): string {
  return JSON.stringify([topic, sowKey]);
}

export function parseRowKey(key: string): { topic: string; sowKey: string } | undefined {
  try {
    const [topic, sowKey] = JSON.parse(key) as unknown[];
    return key.startsWith("[") && typeof topic === "string" && typeof sowKey === "string"
      ? { topic, sowKey }
      : undefined;
  } catch {
    return undefined;
  }
}
