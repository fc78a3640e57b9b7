import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test, type App } from "../support/app.ts";
import { openTopic } from "../support/steps.ts";
import { readGauges } from "./gauges.ts";
import { closeOtherWindows, dragTab, moveToNewWindow } from "../support/panes.ts";

const MINUTES = Number(process.env.AMMETER_SOAK_MINUTES ?? 30);
/** Two for each third of the run. */
const FEWEST_ROUNDS = 6;
/** A short run spends its time on rounds. */
const REST_MS = Math.min(10_000, MINUTES * 1000);
const VIEWS = ["orders", "van_location", "positions", "van_location_conflated", "jobs_dead_letter"];
/** Garbage collection and the allocator make memory wander by about this much. */
const TOLERANCE = 1.15;

const median = (values: number[]) => values.toSorted((a, b) => a - b)[values.length >> 1];
const showTab = ({ page }: App, name: string) =>
  page.getByRole("tablist", { name: "Open tabs" }).getByRole("tab", { name, exact: true }).first().click();

async function openDesk(app: App) {
  const { page, electron } = app;
  // The thread can be caught only as it starts.
  await electron.evaluate(() => void process.on("worker", (worker) => (globalThis.engineThread = worker)));
  await app.command("Restart the engine");
  await page.getByRole("button", { name: "Restart the engine" }).click();
  await expect.poll(() => electron.evaluate(() => globalThis.engineThread !== undefined)).toBe(true);
  await expect(page.getByRole("banner")).toContainText("connected to");
  for (const topic of VIEWS) await openTopic(app, topic);
  await app.command("Open a queue");
  await page.getByRole("dialog").getByLabel("Queue", { exact: true }).fill("jobs");
  await page.keyboard.press("Enter");
  await app.pickFiles(join(app.home, "soak.pcapng"));
  await app.command("Capture traffic to a file");
  await page.getByRole("button", { name: "Choose a file and start" }).click();
  await expect(page.getByRole("button", { name: "1 capture" })).toBeVisible();
}

/** Opens a view and looks at a row, opens Health, and closes both. */
async function churn(app: App) {
  await openTopic(app, "^orders$");
  await expect(app.status).toContainText("live");
  await app.rows.getByRole("gridcell").first().click({ force: true });
  await app.page.keyboard.press("Control+w");
  await app.page.getByRole("button", { name: "Health", exact: true }).click();
  await sleep(1000);
  await app.page.keyboard.press("Control+w");
}

/** Splits a live view, drags the copy to another side, sends it through a second window, and closes it. */
async function churnPanes(app: App) {
  const { page } = app;
  const panes = page.locator(".pane");
  await showTab(app, VIEWS[0]);
  await app.command("Split right");
  await expect(panes.nth(1).locator(".status-line")).toContainText("live");
  await dragTab(panes.nth(1).getByRole("tab").first(), panes.first(), [0.5, 0.95]);
  await expect.poll(async () => (await panes.nth(1).boundingBox()).x).toBe((await panes.first().boundingBox()).x);
  const second = await moveToNewWindow(app);
  await expect(second.getByRole("gridcell").first()).toBeVisible();
  await closeOtherWindows(app);
  await expect(page.getByRole("tab", { name: VIEWS[0], exact: true })).toHaveCount(2);
  await page.keyboard.press("Control+Alt+ArrowLeft");
  await expect(panes).toHaveCount(2);
  await page.keyboard.press("Control+w");
  await expect(panes).toHaveCount(1);
}

async function awaitLive(app: App) {
  for (const topic of VIEWS) {
    await showTab(app, topic);
    await expect(app.status).toContainText(/^live/);
  }
}

async function exportedBodies(app: App, topic: string) {
  const path = join(app.home, `${topic}.txt`);
  await showTab(app, topic);
  await app.pickFiles(path);
  await app.command("Export…");
  await app.page.getByRole("dialog").getByLabel("Format").selectOption("Raw bodies");
  await app.page.getByRole("dialog").getByRole("button", { name: "Export…" }).click();
  await expect(app.page.getByRole("log")).toContainText(`${topic}.txt`);
  return readFileSync(path, "utf8").split("\n").filter(Boolean).sort();
}

test(`${MINUTES} minutes of five live views, a queue and a capture, with tabs, panes and links coming and going`, async ({
  launch,
  sandbox,
}) => {
  const server = await sandbox({ demo: true, record: false });
  const app = await launch(`--connect=${server.uri}`, `--admin=${server.adminUrl}`);
  await openDesk(app);

  const samples = [];
  const startMs = Date.now();
  while (Date.now() - startMs < MINUTES * 60_000 || samples.length < FEWEST_ROUNDS) {
    await churn(app);
    await churnPanes(app);
    await server.control("dropLinks");
    await sleep(3000);
    await awaitLive(app);
    await showTab(app, VIEWS[0]);
    await sleep(REST_MS);
    samples.push(await readGauges(app, server));
    if (samples.length % 10 === 0)
      console.log(`${Math.round((Date.now() - startMs) / 60_000)} min`, JSON.stringify(samples.at(-1)));
  }

  await server.control("setFeeds", { running: false });
  // The conflated topic holds its last changes back for a moment.
  await sleep(6000);
  for (const topic of VIEWS)
    expect(await exportedBodies(app, topic), topic).toEqual((await server.bodies(topic)).sort());

  // The first third is warm-up, in which the flight recorder and the lists of removed rows fill.
  const third = Math.floor(samples.length / 3);
  const [middle, last] = [samples.slice(third, 2 * third), samples.slice(2 * third)];
  console.log(
    `\n${samples.length} rounds, each with three tabs, three panes and a window opened and closed, and every link dropped.\n`,
  );
  console.log("| Median | Second third | Last third |\n| --- | --- | --- |");
  for (const name of Object.keys(samples[0])) {
    const [before, after] = [middle, last].map((part) => median(part.map((sample) => sample[name])));
    console.log(`| ${name} | ${before} | ${after} |`);
    expect.soft(after, name).toBeLessThanOrEqual(Math.ceil(before * TOLERANCE));
  }
});
