import type { TimeSpan } from "../../../shared/base/span.ts";
import { connectTo, useConnections } from "../../platform/connections.ts";
import { engine } from "../../platform/ipc.ts";
import { requests } from "../../platform/requests.ts";
import { toast } from "../../ui/toast.tsx";

/** Opens a message's history, or a log at its entry. */
export async function goToOrigin(tableId: string, key: string, span: TimeSpan): Promise<void> {
  const origin = await engine.call("find.origin", { tableId, key });
  if (origin?.kind !== "record")
    return void toast("Its frame's number is under Source. Go to that row in the trace.", "info");
  const { profileId, address, record, time } = origin;
  const open = Object.values(useConnections.getState()).filter((connection) => connection?.profile.id === profileId);
  const connection = open.find((each) => each?.address === address) ?? open.at(0);
  const isInSpan = time !== undefined && time >= (span.from ?? 0) && time <= (span.to ?? Infinity);
  requests.openHistory(connection?.id ?? connectTo(profileId), { ...record, time }, isInSpan ? span : undefined);
}
