import { describeCondition, type Condition, type WatchList } from "../../../shared/contract/watches.ts";
import { engine } from "../../platform/ipc.ts";
import { openTab } from "../../platform/workspace.ts";
import { showError, toast } from "../../ui/toast.tsx";

export function showWatches(): void {
  openTab({ kind: "watches" });
}

export async function addWatch(server: string, condition: Condition): Promise<void> {
  const { id } = await engine.call("watches.add", { server, condition });
  tellFirstLook(id, describeCondition(condition));
}

/** A watch is not said to be watching until it has been checked once. */
function tellFirstLook(id: string, description: string): void {
  const told = new AbortController();
  const onUpdate = ({ watches }: WatchList): void => {
    const watch = watches.find((each) => each.id === id);
    if (told.signal.aborted || (watch && !watch.status)) return;
    told.abort();
    if (!watch?.status) return;
    const { state, detail } = watch.status;
    if (state === "unchecked") toast(`Saved, but not being checked: ${description}. ${detail}`, "warn");
    else toast(`Watching for: ${description}`);
  };
  engine.call("watches.list", {}, { signal: told.signal, onUpdate }).catch(showError);
}
