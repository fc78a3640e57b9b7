import { clock } from "../machine/clock.ts";
import { FILTERS } from "../setup.ts";
import type { World } from "../world.ts";
import { linesOf } from "./files.ts";

// A view that says "live" comes to equal the server that it names, and an export that is not marked incomplete equals a
// state that the server had.

/** In all, longer than it takes for a dead link to be given up. */
const LOOKS_AFTER_MS = [50, 300, 2000, 20_000];

const canonical = (bodies: readonly string[]): string => bodies.toSorted().join(" ");
const matching = (bodies: readonly string[], filter: string): string =>
  canonical(bodies.filter((body) => FILTERS[filter](JSON.parse(body))));

export async function judgeLiveView(world: World): Promise<void> {
  const { operator } = world;
  let difference = "";
  for (const waitMs of LOOKS_AFTER_MS) {
    await clock.sleep(waitMs);
    const { latest: status, query } = operator.tabs.view ?? {};
    if (status?.phase.name !== "live" || status.tail) return;
    const shown = canonical((await operator.read(status.tableId)).bodies);
    // The view names a server, and so does the top bar.
    const named = new Set([status.server, operator.info!.address].map((address) => world.siteAt(address)!));
    const differing = [...named].find((site) => shown !== matching(world.recordsOf(site, "orders"), query.filter));
    if (!differing) return world.reach("look: live and equal");
    difference = `shows [${shown}], but ${differing.name} has [${matching(world.recordsOf(differing, "orders"), query.filter)}]`;
  }
  world.require(false, "true rows", `a live view ${difference}`);
}

export function judgeExport(world: World, text: string, { filter, isTail }: { filter: string; isTail: boolean }): void {
  const [{ server }, ...lines] = linesOf(text);
  const bodies = lines.map(({ body }) => body);
  const site = world.siteAt(server);
  const otherwise = `an export of ${filter} on ${site?.name ?? `"${server}"`} has [${canonical(bodies)}], which it never had`;
  if (!site) return world.require(false, "true rows", otherwise);
  if (isTail) {
    // A tail's state is an unbroken run of what was published.
    const published = world.entries
      .filter((entry) => entry.site === site && entry.topic === "orders" && entry.what === "published")
      .flatMap(({ body }) => (FILTERS[filter](JSON.parse(body)) ? body : []));
    return world.require(published.join(" ").includes(bodies.join(" ")), "true rows", otherwise);
  }
  const hadIt = world.states.get(site)!.some((state) => matching(state, filter) === canonical(bodies));
  world.require(hadIt, "true rows", otherwise);
}
