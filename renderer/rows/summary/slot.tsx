import { Sigma } from "lucide-react";
import type { ReactNode } from "react";
import type { Arrangement } from "../../../shared/contract/arrangement.ts";
import { MAX_AGGREGATES, MAX_GROUP_COLUMNS } from "../../../shared/contract/summary-terms.ts";
import type { SummaryRequest } from "../../../shared/contract/summary.ts";
import type { GridColumn } from "../../../shared/contract/table.ts";
import { IconButton } from "../../ui/button.tsx";
import type { GridMenuItem } from "../grid/props.ts";
import { aggregateOf, COUNT_OF_ALL } from "./requests.ts";
import { askForSummary } from "./summary-dialog.tsx";

/** What the rows panel gives its summary. */
export interface SummarySlot {
  readonly tableId: string;
  readonly columns: readonly GridColumn[];
  readonly paused?: boolean;
  readonly arrangement: Arrangement;
  readonly arrange: (patch: Arrangement) => void;
  /** Narrows the rows, but not the summary, to those that match a filter. Undefined shows them all again. */
  readonly showGroup: (filter: string | undefined) => void;
}

/** Undefined closes the summary. */
export function setSummary({ arrange }: SummarySlot, summary: SummaryRequest | undefined): void {
  arrange(summary ? { summary } : { summary, summaryLook: undefined });
}

export async function editSummary(slot: SummarySlot): Promise<void> {
  const request = await askForSummary(slot.arrangement.summary ?? COUNT_OF_ALL, slot.columns);
  if (request) setSummary(slot, request);
}

/** Stands in the panel's footer. */
export function SummaryButton(slot: SummarySlot): ReactNode {
  return <IconButton icon={Sigma} label="Summarise…" onClick={() => editSummary(slot)} />;
}

/** For the menu of a column of the rows. */
export function summaryMenu(slot: SummarySlot, { id }: GridColumn): GridMenuItem[] {
  const request = slot.arrangement.summary ?? COUNT_OF_ALL;
  const { groupBy, splitBy, aggregates } = request;
  const item = (label: string, change: Partial<SummaryRequest>, disabled = false): GridMenuItem => ({
    label,
    disabled,
    run: () => setSummary(slot, { ...request, ...change }),
  });
  const sum = aggregateOf("sum", id, slot.columns);
  const cannotSum = aggregates.length >= MAX_AGGREGATES || aggregates.some(({ name }) => name === sum.name);
  return [
    groupBy.includes(id)
      ? item("Stop grouping by this", { groupBy: groupBy.filter((other) => other !== id) })
      : item("Group by this", { groupBy: [...groupBy, id] }, groupBy.length >= MAX_GROUP_COLUMNS),
    splitBy === id ? item("Stop splitting by this", { splitBy: undefined }) : item("Split by this", { splitBy: id }),
    item("Sum this", { aggregates: [...aggregates, sum] }, cannotSum),
  ];
}
