import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { axeFindings, columnTexts, expect, root, skipDemo, test } from "./support/app.ts";

test("logs are merged, narrowed by the histogram, and followed for one client", async ({ folder, launch }) => {
  const [ny, ldn] = [join(folder, "ny.log"), join(folder, "ldn.log.gz")];
  writeFileSync(ny, readFileSync(join(root, "test/fixtures/logs/ny.log")));
  writeFileSync(ldn, gzipSync(readFileSync(join(root, "test/fixtures/logs/ldn.log"))));
  skipDemo(folder);
  const app = await launch();
  const { page, status } = app;
  const grid = page.getByRole("region", { name: "Log entries" });
  const entry = page.getByRole("region", { name: "Entry", exact: true });
  await app.pickFiles(ny, ldn);
  await app.command("Open server logs");
  await expect(status).toHaveText("complete · 11 entries · 2 files");
  await expect(page.getByRole("region", { name: "Histogram" })).toContainText("warning 3");
  await expect(grid).not.toContainText("hunter2");

  const plot = await page.locator(".u-over").boundingBox();
  await page.mouse.move(plot.x + plot.width * 0.85, plot.y + 20);
  await page.mouse.down();
  await page.mouse.move(plot.x + plot.width - 1, plot.y + 20, { steps: 4 });
  await page.mouse.up();
  await expect(status).toContainText("5 shown");

  await grid.getByRole("gridcell", { name: "70-0004" }).click();
  await expect(entry).toContainText("fell too far behind");
  await entry.getByRole("button", { name: "Follow this client" }).click();
  await expect.poll(() => columnTexts(grid, "Level")).toEqual(["trace", "trace", "warning", "warning", "info"]);
  expect(await axeFindings(page)).toEqual([]);

  await page.getByRole("checkbox", { name: "Follow new entries" }).check();
  appendFileSync(ny, "2026-03-04T22:20:00.0000000-05:00 [31] info: 07-0013 client[px-feed] disconnected: auth.\n");
  await expect(status).toHaveText("following · 12 entries · 2 files · 6 shown");

  await page.getByRole("button", { name: "Clear: Client px-feed" }).click();
  await app.command("Go to a time in the log");
  await page.getByRole("dialog").getByLabel("Time").fill("03:08Z");
  await page.keyboard.press("Enter");
  await expect(entry).toContainText("Ammeter does not know 1F-9999");
});
