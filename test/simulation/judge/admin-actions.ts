import type { Outcome } from "../../../shared/contract/writes.ts";
import type { Site } from "../site.ts";
import type { World } from "../world.ts";

// An admin action arrives at most once, and only for the target that was agreed to. What was "confirmed" was done,
// and what was "refused" was not.

/** A request under `/amps/administrator`, as the server met it. */
export interface AdminDeed {
  readonly site: Site;
  readonly verb: string;
  /** The connection's name or the link's id, if there was such a target. */
  readonly key?: string;
  readonly isDone: boolean;
}

/** Where in the record each action began. */
const starts = new WeakMap<World, { index: number }[]>();

/** Makes an action, and has it judged at the end of the run by every request up to the next action. */
export async function watchAdminAction(
  world: World,
  wanted: Omit<AdminDeed, "isDone">,
  act: () => Promise<Outcome>,
): Promise<void> {
  const start = { index: world.adminDeeds.length };
  const all = starts.get(world) ?? [];
  starts.set(world, all);
  all.push(start);
  let told: Outcome = { status: "unknown" };
  world.claims.push(() => {
    const deeds = world.adminDeeds.slice(start.index, all[all.indexOf(start) + 1]?.index);
    const require = (holds: boolean, otherwise: string): void =>
      world.require(holds, "outcome", `${wanted.verb} ${otherwise}. It said ${JSON.stringify(told)}`);
    require(deeds.length <= 1, `was sent ${deeds.length} times`);
    for (const { site, verb, key = wanted.key } of deeds) {
      require(site === wanted.site &&
        verb === wanted.verb &&
        key === wanted.key, `was a ${verb} of ${key} on ${site.name}`);
    }
    const isDone = deeds.some((deed) => deed.isDone);
    // A sample cannot tell the action from a fault that cut the same client off.
    const isCutOff = deeds.length > 0 && wanted.site.cutConnections.has(wanted.key!);
    if (told.status === "confirmed") require(isDone || isCutOff, "was not done");
    if (told.status === "refused") require(!isDone, "was done");
  });
  told = await act().catch((error) => ({ status: "refused", detail: `${error.code}: ${error.message}` }));
  world.reach(`${wanted.verb}: ${told.status}`);
  world.tell(JSON.stringify(told));
}
