import { existsSync } from "node:fs";
import { join } from "node:path";
import { unzipped } from "../test/support/zip.ts";
import { axeFindings, columnTexts, expect, test } from "./support/app.ts";
import { moveToNewWindow } from "./support/panes.ts";

// The steps of docs/guide/last-night.md.
test("an operator goes from the morning's alert to its cause and a case file", async ({ launch, folder }) => {
  const app = await launch();
  const { page } = app;
  const press = (name: string) => page.getByRole("button", { name, exact: true }).click();
  const chooseOn = async (cell: string, item: string) => {
    await page.getByRole("gridcell", { name: cell, exact: true }).first().click({ button: "right" });
    await page.getByRole("menuitem", { name: item }).click();
  };
  await app.resize(1366, 768);
  await expect(app.rows.getByRole("gridcell").first()).toBeVisible();
  await app.command("Sandbox controls");
  await press("Start: A bad night");
  await expect(page.getByRole("button", { name: "Open prices" })).toBeVisible();

  await app.command("Open this server's log");
  await expect(page.getByRole("gridcell", { name: "70-0004" }).first()).toBeVisible();
  await press("Health");
  await expect(page.getByText(/oldest message in queue risk_checks has waited 2 h/).last()).toBeVisible();
  await press("What happened?");
  await expect(app.status).toContainText("4 sources read");

  // The span is twelve hours, and the flood was two and a half hours ago.
  const lane = await page.getByRole("figure", { name: "Messages received" }).locator(".u-over").boundingBox();
  await page.mouse.move(lane.x + lane.width * 0.77, lane.y + 20);
  await page.mouse.down();
  await page.mouse.move(lane.x + lane.width * 0.81, lane.y + 20, { steps: 4 });
  await page.mouse.up();
  const events = page.getByRole("region", { name: "Events", exact: true });
  await expect
    .poll(() => columnTexts(events, "What"))
    .toEqual(["connected", "slow", "warning", "dropped", "left", "disconnected", "left"]);
  await press("Pin Unread by slow clients to the case");
  await chooseOn("dropped", "Pin to the case");
  expect(await axeFindings(page)).toEqual([]);

  await events.getByRole("gridcell", { name: "slow", exact: true }).click();
  await expect(page.getByRole("textbox", { name: "Moment" })).toHaveValue(/\d\d:\d\d/);
  await press("Clients and queues then");
  const clients = page.getByRole("region", { name: "Clients", exact: true });
  await expect(clients.getByRole("row").filter({ hasText: "price-backfill" })).toContainText(/2\d{4}/);

  await page.getByRole("treeitem", { name: /^prices/ }).click();
  await expect(app.status).toContainText("from 127.0.0.1");
  await chooseOn("VOD", "History and blame");
  await chooseOn("price: 71.42 → 62.14", "Pin to the case");

  await press("Case");
  await page.getByLabel("Notes", { exact: true }).fill("price-backfill flooded the server, and overwrote VOD.");
  const version = page.getByRole("region", { name: /^3\. Versions/ });
  await expect(version).toContainText(/price-backfill.*ACC-\d+/);
  await page.getByLabel("Fields to mask").fill("account, /client//name");
  const path = join(folder, "night.zip");
  await app.pickFiles(path);
  await press("Save the ZIP…");
  await expect(page.getByText(/does not name a field/)).toHaveCount(2);
  expect(existsSync(path)).toBe(false);
  await page.getByLabel("Fields to mask").fill("account");
  await expect(page.getByText(/stays readable there if it has under four characters/)).toBeVisible();
  await expect(version).toContainText(/price-backfill.*GBX\*\*\*/);
  expect(await axeFindings(page)).toEqual([]);
  await press("Save the ZIP…");
  await expect(page.getByText("Saved 3 pins to night.zip.")).toBeVisible();

  const members = await unzipped(path);
  const report = members["report.html"].toString().replace(/\s+/g, " ");
  for (const text of [
    "flooded the server",
    "risk-pricer: at most 64 MB",
    "disconnected: slow client",
    "71.42 → 62.14",
  ]) {
    expect(report).toContain(text);
  }
  expect(Object.values(members).join()).not.toContain("ACC-");
  await press("Action log");
  await expect(app.status).toContainText("0 actions");

  // The chart library listens for the end of a drag in the main window only.
  await page.getByRole("tab", { name: "Timeline" }).click();
  const second = await moveToNewWindow(app);
  const from = second.getByRole("textbox", { name: "From", exact: true });
  const before = await from.inputValue();
  const plot = second.getByRole("figure", { name: "Messages received" }).locator(".u-over");
  await plot.dragTo(plot, { sourcePosition: { x: 100, y: 20 }, targetPosition: { x: 300, y: 20 } });
  await expect(from).not.toHaveValue(before);
});
