import { anyConnectionTo } from "../../platform/connections.ts";
import { requests } from "../../platform/requests.ts";
import { serverSideOf } from "./server-side.ts";

export const REPAIR_LABELS = { left: "Make left equal right…", right: "Make right equal left…" } as const;

/** Opens the plan that makes one side equal the other, for these differences or for all of the table's. */
export async function openSideRepair(
  jobId: string,
  { tableId, keys }: { tableId: string; keys: readonly string[] },
  change: "left" | "right",
): Promise<void> {
  const { profile } = await serverSideOf(jobId, change, "cannot be repaired");
  const chosen = keys.length > 0 ? [...keys] : undefined;
  requests.openRepair(anyConnectionTo(profile.id), { kind: "compare", tableId, keys: chosen, change });
}
