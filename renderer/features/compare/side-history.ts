import { AmmeterError } from "../../../shared/base/errors.ts";
import { addressesOf } from "../../../shared/contract/profile.ts";
import { anyConnectionTo, useProfiles } from "../../platform/connections.ts";
import { engine } from "../../platform/ipc.ts";
import { requests } from "../../platform/requests.ts";

/** Opens the history that one side's server has of a record that differs. */
export async function openSideHistory(
  jobId: string,
  row: { tableId: string; key: string },
  which: "left" | "right",
): Promise<void> {
  const [request, { filter = "", sowKey }] = await Promise.all([
    engine.call("compare.request", { jobId }),
    engine.call("compare.difference", row),
  ]);
  if (!request) throw new AmmeterError("no-row", "That comparison has been dismissed. Compare again.");
  const side = request[which];
  if ("path" in side) throw new AmmeterError("misuse", "That side is a snapshot, which has no history.");
  const profile = useProfiles.getState().profiles.find(({ id }) => id === side.profileId);
  if (!profile) throw new AmmeterError("no-profile", "That side's profile is no longer there.");
  const record = { topic: side.topic, messageType: request.messageType, address: addressesOf(profile)[side.address] };
  requests.openHistory(anyConnectionTo(profile.id), { ...record, filter, sowKey });
}
