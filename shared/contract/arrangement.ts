import { z } from "zod";
import { summaryRequestSchema } from "./summary.ts";

/** The most columns in one sort. */
export const MAX_SORT_COLUMNS = 8;

/** Most significant first. */
export const sortListSchema = z
  .array(z.object({ columnId: z.string(), descending: z.boolean() }))
  .max(MAX_SORT_COLUMNS);

/** How a column is shown. Copy, export, sort and filters all use the value as it was sent. */
const columnFormat = z.enum(["thousands", "time", "age"]);
export type ColumnFormat = z.output<typeof columnFormat>;

const columnChoice = z.object({
  hidden: z.boolean().optional(),
  pinned: z.boolean().optional(),
  widthPx: z.number().min(1).max(10_000).optional(),
  format: columnFormat.optional(),
});
export type ColumnChoice = z.output<typeof columnChoice>;

export const layoutSchema = z.object({ order: z.array(z.string()), columns: z.record(z.string(), columnChoice) });
/** What the operator has changed, by column id. It may name columns that the rows do not have today. */
export type Layout = z.output<typeof layoutSchema>;

/** What the operator asks of rows that are already held. None of it reaches the server. */
export const arrangementSchema = z.object({
  /** The local filter. */
  where: z.string().optional(),
  /** Absent for the sort that was last used on the topic. */
  sort: sortListSchema.optional(),
  /** Absent for the topic's own layout. */
  layout: layoutSchema.optional(),
  /** The filter of the group that is chosen in the summary. It narrows the rows, and not the summary. */
  group: z.string().optional(),
  /** Absent while the rows are not summarised. */
  summary: summaryRequestSchema.optional(),
  /** The summary's own sort and layout, and the name of the aggregate that is drawn as bars. */
  summaryLook: z.object({ sort: sortListSchema, layout: layoutSchema, bars: z.string() }).partial().optional(),
});
export type Arrangement = z.output<typeof arrangementSchema>;
