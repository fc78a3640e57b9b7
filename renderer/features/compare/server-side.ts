import { AmmeterError } from "../../../shared/base/errors.ts";
import { addressesOf } from "../../../shared/amps/reach.ts";
import type { Profile } from "../../../shared/contract/profile.ts";
import { useProfiles } from "../../platform/connections.ts";
import { engine } from "../../platform/ipc.ts";

interface ServerSide {
  readonly profile: Profile;
  readonly address: string;
  readonly topic: string;
  readonly messageType: string;
}

/** Where one side of a comparison was read. `ifSnapshot` completes "That side is a snapshot, which …". */
export async function serverSideOf(jobId: string, which: "left" | "right", ifSnapshot: string): Promise<ServerSide> {
  const request = await engine.call("compare.request", { jobId });
  if (!request) throw new AmmeterError("no-row", "That comparison has been dismissed. Compare again.");
  const side = request[which];
  if ("path" in side) throw new AmmeterError("misuse", `That side is a snapshot, which ${ifSnapshot}.`);
  const profile = useProfiles.getState().profiles.find(({ id }) => id === side.profileId);
  if (!profile) throw new AmmeterError("no-profile", "That side's profile is no longer there.");
  return { profile, address: addressesOf(profile)[side.address], topic: side.topic, messageType: request.messageType };
}
