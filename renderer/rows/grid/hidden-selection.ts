import { plural } from "../../../shared/base/format.ts";
import { engine } from "../../platform/ipc.ts";
import { toast } from "../../ui/toast.tsx";
import type { Selection } from "./selection.ts";
import { report } from "./viewport-client.ts";

/** Unselects the rows that change so that the local filter hides them, until the selection changes or `signal` aborts. */
export function dropHiddenRows(tableId: string, selection: Selection, signal: AbortSignal): void {
  const { keys } = selection;
  if (keys.length === 0) return;
  const onUpdate = (hiddenKeys: string[]): void => {
    if (signal.aborted) return;
    const hidden = new Set(hiddenKeys);
    const kept = keys.filter((key) => !hidden.has(key));
    const { focusKey } = selection;
    selection.set(kept, focusKey !== undefined && hidden.has(focusKey) ? undefined : focusKey);
    // Among many selected rows of a busy table this would be said without end, and the grid shows it.
    if (kept.length === 0)
      toast(`The local filter now hides ${plural(hidden.size, "selected row")}, so nothing is selected.`, "info");
  };
  engine.call("table.followHidden", { tableId, keys }, { signal, onUpdate }).catch(report);
}
