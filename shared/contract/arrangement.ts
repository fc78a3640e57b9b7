import { z } from "zod";
import { summaryRequestSchema } from "./summary.ts";

/** The most columns in one sort. */
export const MAX_SORT_COLUMNS = 8;

/** Most significant first. */
export const sortListSchema = z
  .array(z.object({ columnId: z.string(), descending: z.boolean() }))
  .max(MAX_SORT_COLUMNS);

/** What the operator asks of rows that are already held. None of it reaches the server. */
export const arrangementSchema = z.object({
  /** The local filter. */
  where: z.string().optional(),
  /** Absent for the sort that was last used on the topic. */
  sort: sortListSchema.optional(),
  /** Absent while the rows are not summarised. */
  summary: summaryRequestSchema.optional(),
});
export type Arrangement = z.output<typeof arrangementSchema>;
