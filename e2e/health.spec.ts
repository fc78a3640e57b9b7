import { connect } from "node:net";
import { encodeFrame } from "../electron/amps/wire/index.ts";
import { SCENARIOS } from "../shared/contract/sandbox.ts";
import { axeFindings, expect, test } from "./support/app.ts";

const ADMIN = { intervalMs: 200 };

test("the sidebar opens topics safely, Health names a slow consumer, and a watch notifies once", async ({
  launch,
  sandbox,
}) => {
  const server = await sandbox({
    topics: [
      { name: "orders", keys: ["/id"] },
      { name: "fills", keys: ["/11"], messageType: "fix" },
    ],
    queues: [{ name: "jobs" }, { name: "../../administrator/minidump" }],
    admin: ADMIN,
    slowClientBytes: 24 << 20,
  });
  await server.publish("orders", { id: 1, status: "open" }, { id: 2, status: "open" });
  await server.publish("jobs", { job: 1 }, { job: 2 }, { job: 3 });
  await server.control("publish", { topic: "fills", messageType: "fix", bodies: ["11=A7\x01"] });
  const app = await launch(`--connect=${server.uri}`, `--admin=${server.adminUrl}`);
  const { page } = app;
  await app.electron.evaluate(({ Notification }) => {
    globalThis.notified = [];
    Notification.isSupported = () => true;
    Notification.prototype.show = function () {
      globalThis.notified.push(this.title);
    };
  });
  const notified = () => app.electron.evaluate(() => globalThis.notified);
  const topic = (name) => page.getByRole("treeitem", { name });

  await topic("jobs (json, 3 messages").click();
  await expect(page.getByRole("tab", { name: /jobs/, selected: true })).toBeVisible();
  await topic("minidump").click();
  await topic("fills (fix, 1 record").click();
  await expect(app.rows.getByRole("gridcell", { name: "A7" })).toBeVisible();
  await page.getByRole("searchbox", { name: "Find or type a topic" }).fill("ORD");
  await expect(page.getByRole("treeitem")).toHaveCount(2);
  await page.keyboard.press("ArrowDown");
  await page.keyboard.press("Enter");
  await expect(app.status).toContainText("live");
  await page.getByRole("searchbox", { name: "Find or type a topic" }).clear();

  await app.command("Watch this view");
  await page.getByRole("textbox", { name: "Row filter" }).fill("/status = 'failed'");
  await page.getByRole("button", { name: "Watch", exact: true }).click();
  await server.publish("orders", ...Array.from({ length: 50 }, (_, n) => ({ id: 2, status: "failed", n })));
  await expect(page.getByRole("button", { name: "Watches: 1 raised" })).toBeVisible();
  await server.publish("orders", { id: 2, status: "open" });

  await app.command("Health of this server");
  await server.publish("../../administrator/minidump", ...Array.from({ length: 9 }, (_, job) => ({ job })));
  const queues = page.getByRole("region", { name: "Queues", exact: true });
  await queues.getByRole("button", { name: "Depth", exact: true }).click();
  await expect(queues.getByRole("row").nth(1)).toContainText("minidump");
  await queues.getByRole("button", { name: "Oldest", exact: true }).click();
  await expect(queues.getByRole("row").nth(1)).toContainText("jobs");
  await page.getByRole("button", { name: "Depth: jobs, 3." }).click();
  await page.getByRole("textbox", { name: "Messages" }).fill("4");
  await page.keyboard.press("Enter");
  await server.publish("jobs", { job: 4 }, { job: 5 });

  const stalled = connect(server.port, "127.0.0.1").on("error", () => {});
  stalled.write(encodeFrame({ command: "logon", clientName: "risk-engine", messageType: "json" }));
  stalled.write(encodeFrame({ command: "subscribe", topic: "ticks", subId: "1", filter: "/n >= 0" }));
  await expect(page.getByRole("log").getByRole("row", { name: /subscribe risk-engine ticks/ })).toBeVisible();
  const flood = (megabytes) => server.publish("ticks", ...Array(megabytes).fill({ n: 1, pad: "x".repeat(1 << 20) }));
  await flood(16);
  const problems = page.getByRole("region", { name: "What is wrong right now" });
  const clients = page.getByRole("region", { name: "Clients" });
  await expect(problems).toContainText("risk-engine is a slow consumer");
  await expect(clients.getByRole("row").nth(1)).toContainText("risk-engine");
  await flood(32);
  await expect(clients.getByRole("row").nth(1)).toContainText(/risk-engine.*gone.*slow client.*MB/);
  await problems.getByRole("button", { name: "See the client" }).click();
  await expect(clients.getByRole("list", { name: "Subscriptions" })).toContainText("/n >= 0");
  expect(await axeFindings(page)).toEqual([]);
  stalled.destroy();

  await app.command("Watches");
  const watches = page.getByRole("region", { name: "Watches", exact: true });
  await expect(watches.getByRole("row", { name: /^cleared.*status = 'failed'/ })).toBeVisible();
  await expect(watches.getByRole("row", { name: /^raised.*Depth: jobs is above 4 It is 5/ })).toBeVisible();
  expect(await notified()).toEqual([
    expect.stringContaining("A row of orders"),
    expect.stringContaining("Depth: jobs"),
  ]);

  await app.command("Disconnect");
  await expect(page.getByRole("alertdialog")).toContainText(/watches are not checked.*'failed'.*Depth: jobs/);
  await page.getByRole("button", { name: "Cancel", exact: true }).click();

  const subscribed = (await server.commands())
    .filter(({ command }) => command.includes("subscribe"))
    .map((each) => each.topic);
  expect(subscribed.filter((name) => /jobs|minidump/.test(name))).toEqual([]);
  expect((await server.control("adminRequests")).filter((path) => path.includes("administrator"))).toEqual([]);

  await server.stop();
  await expect(watches.getByRole("row", { name: /^cannot be checked/ })).toHaveCount(2);
  expect((await notified()).slice(2)).toEqual([expect.stringContaining("can no longer be checked")]);
  await expect(page.getByRole("navigation")).toContainText(/stale.*jobs.*Figures are from/);
  expect(await axeFindings(page)).toEqual([]);
  await page.getByRole("tab", { name: "Health" }).click();
  await expect(app.status).toContainText("stale since");

  await app.close();
  const { page: restarted } = await launch();
  await expect(restarted.getByRole("button", { name: "Watches: 2 unchecked" })).toBeVisible();
});

test("my row is missing or stale", async ({ launch, sandbox }) => {
  const server = await sandbox({ admin: ADMIN });
  await server.control("scenario", { name: "missing-row" });
  const topic = SCENARIOS["missing-row"].topic;
  const app = await launch(`--connect=${server.uri}`, `--admin=${server.adminUrl}`, `--topic=${topic}`, "--read-only");
  const { page } = app;
  const verdict = (name) => page.getByRole("article", { name });

  await app.rows.getByRole("gridcell", { name: "1002", exact: true }).click({ button: "right" });
  await page.getByRole("menuitem", { name: "Explain this record" }).click();
  await expect(verdict("blotter-blocks")).toContainText("/qty >= 1000 does not hold: /qty is 400, was 3000");
  await expect(verdict("blotter-open")).toContainText("should see it");
  await expect(page.getByRole("region", { name: "Recent changes" })).toContainText("qty 3000 → 400");
  expect(await axeFindings(page)).toEqual([]);

  const explain = async (locator) => {
    await page.getByRole("textbox", { name: "The record's key" }).fill(locator);
    await page.getByRole("button", { name: "Explain", exact: true }).last().click();
  };
  await explain("/order_id = 1003");
  await expect(verdict("blotter-cash")).toContainText(
    /missing.*fails its entitlement filter.*\/desk is 'program', was 'cash'/,
  );
  await explain("/order_id = 1004");
  await page.getByRole("combobox", { name: "Client" }).selectOption("blotter-open");
  await expect(page.getByRole("article")).toHaveText([/stale.*\/status = 'open' does not hold.*lacks oof/]);
  await explain("/order_id = 1002");
  await expect(page.getByRole("article")).toHaveText([/blotter-open.*should see it/]);
  await explain("/region = 'EMEA'");
  await expect(page.getByRole("alert")).toContainText("More than one record");

  await page.getByRole("tab", { name: topic, exact: true }).click();
  await app.rows.getByRole("gridcell", { name: "1005", exact: true }).click();
  await server.control("remove", { topic, filter: "/order_id = 1005" });
  await expect(app.removedRows).toContainText("deleted");
  // The row is still selected, though it has left.
  await app.command("Explain this record");
  await expect(app.status).toContainText("record not found");
  await page.getByRole("tab", { name: topic, exact: true }).click();
  await app.removedRows.getByRole("gridcell", { name: "deleted" }).click({ button: "right" });
  await page.getByRole("menuitem", { name: "Explain this record" }).click();
  await expect(verdict("blotter-open")).toContainText(/stale.*does not hold this record.*lacks oof/);
  expect((await server.commands()).filter(({ command }) => /publish|delete/.test(command))).toEqual([]);
});
