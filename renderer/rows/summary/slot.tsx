import type { ReactNode } from "react";
import type { Arrangement } from "../../../shared/contract/arrangement.ts";
import type { GridColumn } from "../../../shared/contract/table.ts";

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

/** Stands above the rows while the arrangement has a summary. */
export function SummaryPane(_slot: SummarySlot): ReactNode {
  return null;
}

/** Stands in the panel's footer. */
export function SummaryButton(_slot: SummarySlot): ReactNode {
  return null;
}
