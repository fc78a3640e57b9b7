import { axeFindings, columnTexts, expect, test } from "./support/app.ts";
import { openTopic } from "./support/steps.ts";

test("goes from a row to who changed it, and to everywhere that its id went", async ({ launch, sandbox }) => {
  const server = await sandbox({
    name: "london",
    topics: [
      { name: "orders", keys: ["/id"], logged: true },
      { name: "fills", keys: ["/fill"] },
    ],
    queues: [{ name: "to-book", underlyingTopic: "work" }],
  });
  await server.publish("orders", '{"id":4711,"px":101.50,"state":"new"}', { id: 5, qty: 47110 });
  await server.publish("orders", '{"id":4711,"px":1.015,"state":"new"}');
  await server.publish("fills", { fill: 1, order: 4711, note: "<img src=x>" });
  await server.publish("orders", '{"id":4711,"px":1.015,"state":"filled"}');
  await server.publish("work", { book: "4711" });
  const app = await launch(`--connect=${server.uri}`, `--admin=${server.adminUrl}`);
  const { page } = app;
  const region = (name: string) => page.getByRole("region", { name, exact: true });
  const choose = async (grid, cell: string, item: string) => {
    await grid.getByRole("gridcell", { name: cell, exact: true }).first().click({ button: "right" });
    await page.getByRole("menuitem", { name: item }).click();
  };

  await openTopic(app, "orders");
  await expect(app.status).toContainText(`from ${server.server}`);
  await choose(app.rows, "4711", "History and blame");
  await expect
    .poll(() => columnTexts(region("Versions"), "Changed"))
    .toEqual(["(first in reach)", "px: 101.50 → 1.015", "state: new → filled"]);
  await expect(page.getByText("Deletes and expiries do not appear in a replay.")).toBeVisible();
  const blamed = (field: string) =>
    region("Blame")
      .getByRole("row")
      .filter({ has: page.getByRole("rowheader", { name: field }) });
  await expect(blamed("px")).toContainText(/1\.015.*101\.50.*version 2/);
  await expect(blamed("id")).toContainText("version 1 or earlier");
  expect(await axeFindings(page)).toEqual([]);
  await blamed("px").getByRole("button", { name: "version 2" }).click();
  await expect(blamed("state")).toContainText(/new.*version 1/);

  await choose(region("Versions"), "4711", "Find this value everywhere…");
  await expect(page.getByText(/It will read 2 SOWs, 1 queue and the transaction log of 2 topics/)).toBeVisible();
  expect(await axeFindings(page)).toEqual([]);
  await page.getByRole("checkbox", { name: "orders (SOW) on london" }).uncheck();
  await page.getByRole("button", { name: "Search", exact: true }).click();
  await expect
    .poll(() => columnTexts(region("Matches"), "Topic"))
    .toEqual(["orders", "orders", "fills", "orders", "to-book", "work"]);
  await expect(app.status).toContainText(/not all searched.*6 matches for 4711/);
  await expect(region("What was read").getByRole("row").nth(1)).toContainText(/skipped.*orders.*It was not ticked/);
  expect(await axeFindings(page)).toEqual([]);
  await choose(region("Matches"), "orders", "Open its history");
  await expect(app.status).toContainText(/complete.*3 versions/);

  await choose(region("Versions"), "101.50", "Restore this version…");
  await page.getByRole("button", { name: "Run 1 record…" }).click();
  await page.getByRole("button", { name: "Repair 1 record" }).click();
  await expect(app.status).toContainText("1 done");
  await expect(page.getByText("Nothing is left to send.")).toBeVisible();
  const held = async () => (await server.control("records", { topic: "orders" })).map(({ body }) => body);
  await expect.poll(held).toContain('{"id":4711,"px":101.50,"state":"new"}');
});
