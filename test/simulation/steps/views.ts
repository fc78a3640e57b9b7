import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { judgeExport, judgeLiveView } from "../judge/rows.ts";
import { CONNECTION } from "../operator.ts";
import { FILTERS } from "../setup.ts";
import type { World } from "../world.ts";
import type { Step } from "./step.ts";

export const filters = fc.constantFrom(...Object.keys(FILTERS));

export const viewSteps: Record<string, Step> = {
  view: {
    weight: 5,
    lane: "view",
    args: { mode: fc.constantFrom("live", "live", "live", "snapshot", "tail"), filter: filters },
    reaches: ["view: live", "view: snapshot", "view: tail"],
    run: (world, query) => runView(world, query).then(() => world.reach(`view: ${query.mode}`)),
  },

  filter: {
    weight: 3,
    lane: "view",
    args: { filter: filters },
    reaches: ["filter: changed"],
    async run(world, { filter }) {
      const { query } = await openView(world);
      await runView(world, { ...query, filter });
      if (filter !== query.filter) world.reach("filter: changed");
    },
  },

  pause: {
    weight: 3,
    lane: "view",
    reaches: ["pause: on", "pause: off"],
    run: togglePause,
  },

  export: {
    weight: 6,
    lane: "view",
    args: { pausesFirst: fc.constantFrom(false, false, true) },
    reaches: ["export: whole", "export: whole, paused", "export: marked incomplete"],
    async run(world, { pausesFirst }) {
      const { operator } = world;
      if (pausesFirst && !operator.tabs.paused) {
        await loadedView(world);
        await togglePause(world);
      }
      const view = await openView(world);
      const { tableId, tail } = view.latest;
      const isPaused = operator.tabs.paused?.tableId === tableId;
      const { filter } = isPaused ? operator.tabs.paused.query : view.query;
      const path = join(operator.folder, `${operator.newName()}.jsonl`);
      const { caveats } = await operator.call("export.run", { tableId, path, format: "messages" });
      if (caveats.length > 0) return world.reach("export: marked incomplete");
      world.reach(`export: whole${isPaused ? ", paused" : ""}`);
      judgeExport(world, readFileSync(path, "utf8"), { filter, isTail: tail !== undefined });
    },
  },

  /** The operator does nothing for a while, and looks at the view. */
  look: { weight: 2, reaches: ["look: live and equal"], run: judgeLiveView },
};

async function togglePause(world: World): Promise<void> {
  const { operator } = world;
  const { latest, query } = await openView(world);
  if (operator.tabs.paused) {
    operator.closeTab("paused");
    return world.reach("pause: off");
  }
  const grid = (operator.tabs.paused = Object.assign(operator.grid(latest.tableId), { query }));
  const range = { taken: 0, totalShift: 0, first: 0, count: 50, columnIds: [], atTail: false, anchorKeys: [] };
  await operator.call("table.show", { viewportId: grid.viewportId, ...range, paused: true });
  world.reach("pause: on");
}

export async function openView(world: World) {
  if (!world.operator.tabs.view) await runView(world, { mode: "live", filter: "1 = 1" });
  return world.operator.tabs.view;
}

export async function loadedView(world: World) {
  return (await openView(world)).until(({ phase }) => !["waiting", "loading"].includes(phase.name));
}

async function runView({ operator }: World, query: { mode: string; filter: string }): Promise<void> {
  const view = (operator.tabs.view ??= operator.watch("view.open", { viewId: "view", connectionId: CONNECTION }));
  view.query = query;
  const request = { viewId: "view", query: { topic: "orders", ...query }, agreed: false, allowLarge: true };
  await operator.call("view.run", request);
}
