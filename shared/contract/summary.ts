import { z } from "zod";
import { call, watch } from "./rpc.ts";
import { MAX_AGGREGATES, MAX_GROUP_COLUMNS, MEASURES } from "./summary-terms.ts";

export const aggregateSchema = z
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

/** The most groups that are drawn as bars. */
export const MAX_BARS = 50;

export interface Bars {
  /** The first groups, in the grid's order. A group has no `figure` if it has no numbers. */
  readonly groups: readonly { readonly key: string; readonly name: string; readonly figure?: string }[];
  readonly groupCount: number;
}

/** The filter for a group's rows. */
export interface GroupFilter {
  readonly filter: string;
  /** Set if the filter language cannot tell those rows from others. */
  readonly warning?: string;
}

const summaryId = z.string().max(200);

export const summaryCalls = {
  /** Summarises the table's rows that match `where`. The one update comes when that is done; a grid opens its id. */
  "summary.open": watch<{ summaryId: string }>()(
    z.object({ tableId: z.string().max(200), where: z.string(), request: summaryRequestSchema }),
  ),
  "summary.bars": watch<Bars>()(z.object({ summaryId, aggregateName: z.string() })),
  /** The update has the filter at once. The result comes once that has been tried on the rows. */
  "summary.groupFilter": call<GroupFilter, GroupFilter>()(z.object({ summaryId, key: z.string() })),
};
