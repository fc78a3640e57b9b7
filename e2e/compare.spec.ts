import { once } from "node:events";
import { createServer } from "node:net";
import { join } from "node:path";
import { axeFindings, columnTexts, expect, test } from "./support/app.ts";

test("compares two servers, then a server with a snapshot, as jobs that outlive the tab", async ({
  launch,
  sandbox,
  folder,
}) => {
  const topics = [{ name: "px", keys: ["/id"] }];
  const [primary, replica] = await Promise.all(["primary", "replica"].map((name) => sandbox({ name, topics })));
  await primary.publish("px", '{"id":9007199254740993,"px":1.10,"at":1}', { id: 2, at: 1 }, { id: 3, at: 1 });
  await replica.publish(
    "px",
    '{"id":9007199254740993,"px":1.25,"at":2}',
    { id: 2, at: 2 },
    { id: 4, note: "<img src=x>" },
  );
  const app = await launch(`--connect=${primary.uri}`, `--admin=${primary.adminUrl}`);
  const { page } = app;
  await app.call("profile.forUri", { uri: replica.uri });
  await app.command("Compare two SOWs");
  const form = page.getByRole("form", { name: "What to compare" });
  const compare = () => form.getByRole("button", { name: "Compare", exact: true }).click();
  const grid = page.getByRole("region", { name: "Differences", exact: true });

  await form.getByLabel("Topic", { exact: true }).fill("px");
  const right = form.getByLabel("Right server");
  await right.selectOption({ label: await right.getByRole("option", { name: replica.server }).innerText() });
  await form.getByLabel("Fields to ignore").fill("at");
  await compare();
  await expect(app.status).toContainText(/different.*1 changed.*1 only left.*1 only right.*1 same.*matched on \/id/);
  await expect.poll(() => columnTexts(grid, "id")).toEqual(["9007199254740993", "3", "4"]);
  await grid.getByRole("gridcell", { name: "Changed" }).click();
  await expect(page.getByRole("table", { name: "Changed fields" }).getByRole("cell")).toHaveText(["1.10", "1.25"]);
  expect(await axeFindings(page)).toEqual([]);
  await page.getByRole("button", { name: "Only right 1" }).click();
  await expect.poll(() => columnTexts(grid, "Left → right")).toEqual(['{"id":4,"note":"<img src=x>"}']);

  await replica.control("cutAt", { command: "sow", when: 150 });
  await compare();
  await expect(app.status).toContainText("inconclusive");

  await app.pickFiles(join(folder, "px.jsonl"));
  await form.getByRole("button", { name: "Save snapshot…" }).click();
  await expect(app.status).toContainText(/snapshot saved.*3 records/);
  await compare();
  await expect(page.getByText("No differences in 3 records")).toBeVisible();
  await primary.control("remove", { topic: "px", filter: "/id = 2" });
  await compare();
  await expect.poll(() => columnTexts(grid, "Difference")).toEqual(["Only right"]);

  const jobs = page.getByRole("region", { name: "Jobs" });
  await page.getByTitle("Close tab").last().click();
  await expect(grid).toHaveCount(0);
  await expect(jobs).toContainText("Comparison of pxDifferent. 1 only right, 2 same.");
  await jobs.getByRole("button", { name: "Show" }).press("Enter");
  await expect.poll(() => columnTexts(grid, "Difference")).toEqual(["Only right"]);
  await expect(form.getByLabel("Fields to ignore")).toHaveValue("at");

  // A server that never answers the logon keeps a snapshot running.
  const mute = createServer((socket) => socket.on("error", () => {}).resume()).listen(0, "127.0.0.1");
  await once(mute.unref(), "listening");
  const muteAddress = `127.0.0.1:${mute.address().port}`;
  await app.call("profile.forUri", { uri: `tcp://${muteAddress}/amps/json` });
  const left = form.getByLabel("Left server");
  await left.selectOption({ label: await left.getByRole("option", { name: muteAddress }).innerText() });
  await form.getByRole("button", { name: "Save snapshot…" }).click();
  await page.getByTitle("Close tab").last().click();
  await expect(jobs).toContainText(/Snapshot of px.*Waiting for a logon/);

  const asked = await app.electron.evaluate(
    ({ app: electronApp, dialog }) =>
      new Promise((resolve) => {
        dialog.showMessageBox = async (_window, { message, detail, cancelId }) => {
          resolve(`${message} ${detail}`);
          return { response: cancelId };
        };
        electronApp.quit();
      }),
  );
  expect(asked).toContain("Quitting will stop 1 job. Snapshot of px");
  await jobs.getByRole("button", { name: "Stop", exact: true }).press("Enter");
  await expect(jobs.getByRole("button", { name: "1 stopped, 1 done" })).toBeFocused();
  await page.keyboard.press("Enter");
  await expect(jobs.getByRole("listitem")).toContainText(["Stopped. No file was written.", "Saved 3 records"]);
  expect(await axeFindings(page)).toEqual([]);
  await app.command("Switch between the light and dark theme");
  await expect(page.locator("html")).toHaveAttribute("data-theme", "dark");
  expect(await axeFindings(page)).toEqual([]);
  await jobs.getByRole("button", { name: "Dismiss all ended" }).press("Enter");
  await expect(jobs).toHaveCount(0);
  mute.close();
});
