import { z } from "zod";
import { MAX_AGGREGATES, MAX_GROUP_COLUMNS, MEASURES } from "./summary-terms.ts";

const aggregateSchema = z
  .object({ name: z.string(), measure: z.enum(MEASURES), columnId: z.string().optional() })
  .refine(({ measure, columnId }) => measure === "count" || columnId !== undefined, "Only a count needs no column.");

/** What a summary is to show. With nothing to group by, all the rows are one group. */
export const summaryRequestSchema = z.object({
  /** Column ids. */
  groupBy: z.array(z.string()).max(MAX_GROUP_COLUMNS).readonly(),
  /** Each value of this column gets its own copy of the aggregates' columns. */
  splitBy: z.string().optional(),
  aggregates: z.array(aggregateSchema).min(1).max(MAX_AGGREGATES).readonly(),
});
export type SummaryRequest = z.output<typeof summaryRequestSchema>;
