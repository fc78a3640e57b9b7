import type { Tables } from "../tables.ts";
import type { LiveSummary } from "./live-summary.ts";
import { SummaryRows } from "./summary-rows.ts";

/** The groups that the operator sees, which during a pause are not the summary's own. */
export function seenGroups(tables: Tables, summary: LiveSummary): SummaryRows {
  const seen = [...tables.viewports.values()].find(({ source }) => source === summary)?.rows;
  return (seen instanceof SummaryRows ? seen : summary.snapshot()).withoutTotal();
}
