import { anyConnectionTo } from "../../platform/connections.ts";
import { engine } from "../../platform/ipc.ts";
import { requests } from "../../platform/requests.ts";
import { serverSideOf } from "./server-side.ts";

/** Opens the history that one side's server has of a record that differs. */
export async function openSideHistory(
  jobId: string,
  row: { tableId: string; key: string },
  which: "left" | "right",
): Promise<void> {
  const { profile, ...record } = await serverSideOf(jobId, which, "has no history");
  const { filter = "", sowKey } = await engine.call("compare.difference", row);
  requests.openHistory(anyConnectionTo(profile.id), { ...record, filter, sowKey });
}
