import type { ViewStatus } from "../../../shared/contract/views.ts";
import { parseFilter } from "../../../shared/filter/index.ts";
import type { ViewControl } from "./use-view.ts";

/** Why the server cannot be asked for the rows that the local filter shows. Undefined if it can. */
export function whyOnlyLocal(
  view: Pick<ViewControl, "localFilter" | "isDecodedHere">,
  status: ViewStatus,
): string | undefined {
  if (status.partialRows) return "These rows are not the server's whole records, so it would filter them differently.";
  if (view.isDecodedHere)
    return "These rows are decoded another way than the server's, so it would filter them differently.";
  try {
    // Joined to the server's filter, text with a stray bracket could widen it.
    if (view.localFilter !== "") parseFilter(view.localFilter);
    return undefined;
  } catch {
    return "The local filter is not valid.";
  }
}
