import type { AdminTarget } from "../../../../shared/amps/admin-actions.ts";
import type { QueueStatistics, Sampled } from "../../../../shared/amps/statistics.ts";
import type { HeldLease } from "../../../../shared/contract/queues.ts";
import { mapPipelined } from "../../base/pipelined.ts";
import { throwIfCancelled } from "../../base/slices.ts";
import type { Admin } from "./admin.ts";
import { noteOnOldSample } from "./freshness.ts";
import { readDetailsIn } from "./queue-details.ts";
import { readInstance } from "./statistics.ts";
import { requireTargets } from "./targets.ts";

const QUEUES_AT_ONCE = 4;

export interface Holdings extends Sampled {
  /** The clients of that name. The server names a holder by nothing else. */
  readonly holders: readonly AdminTarget[];
  readonly leases: readonly HeldLease[];
  /** The queues on which it may hold more, since they could not be read or list only some of their leases. */
  readonly partlyListed: readonly string[];
}

/** What one client leases, on every queue of the server. */
export async function readHoldings(admin: Admin, name: string, signal?: AbortSignal): Promise<Holdings> {
  const instance = await readInstance(admin, signal);
  const holders = requireTargets(instance, admin.url, { verb: "disconnect", name });
  const partlyListed: string[] = [];
  const leasesOn = async ({ topic, messageType }: QueueStatistics): Promise<HeldLease[]> => {
    const details = await readDetailsIn(admin, instance, topic ?? "", messageType, signal).catch(() => undefined);
    const { messages = [], depth = Infinity, leased = Infinity } = details ?? {};
    const listed = messages.filter(({ leasedTo }) => leasedTo);
    if (depth > messages.length && leased > listed.length) partlyListed.push(topic ?? "a queue without a name");
    return listed
      .filter(({ leasedTo }) => leasedTo === name)
      .map(({ bookmark = "", leasedSeconds }) => ({ topic: topic!, messageType, bookmark, leasedSeconds }));
  };
  const leases = (await mapPipelined(instance.queues ?? [], QUEUES_AT_ONCE, leasesOn)).flat();
  throwIfCancelled(signal);
  return { holders, leases, partlyListed, sampleNote: noteOnOldSample(instance) };
}
