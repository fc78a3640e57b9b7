import { setTimeout as sleep } from "node:timers/promises";
import type { Page } from "playwright-core";
import { matchesGroups, type GroupRow } from "./group-model.ts";
import { SETTLE_MS, smoothness, withGrid, type Run, type Smoothness } from "./measure.ts";
import type { Feeder } from "./setup.ts";

/** Perspective adds in doubles. */
const PEER_TOLERANCE = 1e-9;

export interface GroupFigures {
  readonly groups: number;
  readonly firstResultMs: number;
  readonly flood: Smoothness;
  readonly matchesModel: boolean;
}

/** Loads the rows, groups them by trader, and floods them. The figures are checked before the flood and after it. */
export function measureGroups(feeder: Feeder, run: Run): Promise<GroupFigures> {
  return withGrid(feeder, run, async ({ page, step, until, load }) => {
    const isRight = async (): Promise<boolean> => {
      const [shown, model] = await Promise.all([page.evaluate<GroupRow[]>("subject.groups()"), feeder.call("groups")]);
      return matchesGroups(shown, model, run.subject === "ammeter" ? undefined : PEER_TOLERANCE);
    };
    await feeder.call("awaitQuery", true);
    const [total, ...groups] = await feeder.call("groups");
    // A probe is a row's quantity, so it shows in the total.
    const quantity = Number(total[1]);
    await load();
    if (run.subject === "ammeter") await fillInSummary(page);
    await sleep(SETTLE_MS / 3);

    const firstResultMs = await step("group", async () => {
      const askedMs = await page.evaluate<number>("monitor.start(), setTimeout(subject.groupByTrader), Date.now()");
      return (await until({ rowCount: groups.length + 1, probe: quantity })).at(-1)!.timeMs - askedMs;
    });
    const wasRight = await isRight();

    const flood = await step("group-flood", async () => {
      await page.evaluate("monitor.start()");
      const streamed = await feeder.call("stream", run.seconds);
      const probes = streamed.probes.map(([probe, sentMs]) => [quantity + probe, sentMs] as const);
      return smoothness({ ...streamed, probes }, await until({ probe: probes.at(-1)![0] }));
    });
    if (run.screenshot) await page.screenshot({ path: run.screenshot });
    return { groups: groups.length, firstResultMs, flood, matchesModel: wasRight && (await isRight()) };
  });
}

async function fillInSummary(page: Page): Promise<void> {
  await page.getByRole("button", { name: "Summarise…" }).click();
  const dialog = page.getByRole("dialog");
  await dialog.getByLabel("Group by").selectOption("trader");
  const aggregates = Object.entries({ Sum: "qty", Average: "px", Maximum: "px" });
  for (const [place, [measure, column]] of aggregates.entries()) {
    if (place > 0) await dialog.getByRole("button", { name: "Add an aggregate" }).click();
    await dialog.getByLabel(`Aggregate ${place + 1}`, { exact: true }).selectOption(measure);
    await dialog.getByLabel(`Column of aggregate ${place + 1}`).selectOption(column);
  }
}
