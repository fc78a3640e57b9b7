import { describeCondition, type Condition } from "../../../shared/contract/watches.ts";
import { engine } from "../../platform/ipc.ts";
import { openTab } from "../../platform/workspace.ts";
import { toast } from "../../ui/toast.tsx";

export function showWatches(): void {
  openTab({ kind: "watches" });
}

export async function addWatch(server: string, condition: Condition): Promise<void> {
  await engine.call("watches.add", { server, condition });
  toast(`Watching for: ${describeCondition(condition)}`);
}

/** A number as it is typed, with or without thousands separators. */
export function parseLimit(text: string): number | undefined {
  return /^(\d{1,3}(,\d{3})+|\d+)(\.\d+)?$/.test(text.trim()) ? Number(text.replaceAll(",", "")) : undefined;
}
