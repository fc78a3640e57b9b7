import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { LoggedBookmarkStore } from "../electron/amps/stores/index.ts";
import { writeVersioned } from "../electron/engine/formats/settings/versioned-file.ts";
import { SETTINGS_FORMAT } from "../electron/engine/formats/settings/formats.ts";
import { axeFindings, columnTexts, expect, test, type App } from "./support/app.ts";

const front = ({ page }: App) => page.locator("[role=tabpanel][id^=panel-]:visible");
const press = (app: App, name: string) => front(app).getByRole("button", { name, exact: true }).click();
const agree = ({ page }: App, name: string) => page.getByRole("alertdialog").getByRole("button", { name }).click();

test("a newcomer finds the message that pins the demo's store, and frees it", async ({ launch, folder }) => {
  const app = await launch();
  const { page, status } = app;
  const tab = front(app);
  await page.getByRole("button", { name: "demo-billing pinned" }).click();
  const pin = tab.getByRole("region", { name: "Pinning message" });
  await expect(pin).toContainText(/Pinned by \d+\|\d+\|, received .+ ago/);
  await expect(tab.getByRole("img", { name: /held, 1 of them active/ })).toBeVisible();
  expect(await axeFindings(page)).toEqual([]);

  await press(app, "Show message");
  await expect(status).toContainText("range complete · 1 message");
  await expect.poll(() => columnTexts(tab, "trade_id")).toEqual(["700212"]);
  await expect(tab).toContainText("silently means “now”");
  await expect(app.inspector).toContainText("700212");
  await tab.getByRole("gridcell", { name: "700212" }).click({ button: "right" });
  await page.getByRole("menuitem", { name: "Edit and resend…" }).click();
  await expect(tab.getByRole("textbox", { name: "Body" })).toContainText('"trade_id":700212');

  await page.getByRole("tab", { name: "demo-billing" }).click();
  await press(app, "Discard…");
  await agree(app, "Discard 1 message");
  await expect(tab).toContainText("Nothing pins the resume point.");
  await press(app, "Prune");
  await expect(status).toContainText(/· \d+ B/);
  await press(app, "Purge all…");
  await agree(app, "Purge all subscriptions");
  await expect(tab).toContainText("This store holds no subscription");

  await page.getByRole("button", { name: "Resume points" }).click();
  const replayButtons = tab.getByRole("button", { name: "Replay from here" });
  await replayButtons.first().press("ArrowDown");
  await expect(replayButtons.nth(1)).toBeFocused();
  await tab.getByRole("row", { name: "trade-archiver" }).getByRole("button", { name: "Replay from here" }).click();
  await tab.getByLabel("Topic", { exact: true }).fill("trades");
  await press(app, "Replay");
  await expect(status).toContainText(/caught up, live · \d{3} messages/);

  const running = new LoggedBookmarkStore(join(folder, "running.store"));
  running.log("billing", "7|1|");
  await app.pickFiles(join(folder, "running.store"));
  await app.command("Open a store file");
  await expect(status).toContainText(`in use by process ${process.pid}`);
  await expect(pin.getByRole("button", { name: "Discard…" })).toBeDisabled();
  running.discard("billing", 0);
  await expect(tab).toContainText("Nothing pins the resume point.");
  await running.close();

  writeFileSync(join(folder, "vendor.log"), "b\0\0\0");
  await app.pickFiles(join(folder, "vendor.log"));
  await app.command("Open a store file");
  await expect(tab).toContainText("60East's own clients cannot be read");
  expect(readFileSync(join(folder, "vendor.log"), "utf8")).toBe("b\0\0\0");
});

test("after a restart a durable replay resumes, and the Outbox asks before it resends", async ({
  launch,
  sandbox,
  folder,
}) => {
  const server = await sandbox({ logged: ["orders", "notes"] });
  const commands = async () => (await server.commands()).filter(({ topic }) => topic === "orders" || topic === "notes");
  await server.publish("orders", { id: 1 }, { id: 2 }, { id: 3 });
  writeVersioned(join(folder, "home", "settings.json"), SETTINGS_FORMAT, { timeZone: "Asia/Kolkata" });
  let app = await launch(`--connect=${server.uri}`);
  let tab = front(app);
  await app.command("Replay a topic");
  await tab.getByLabel("Topic", { exact: true }).fill("orders");
  await tab.getByLabel("From").selectOption("time");
  await tab.getByLabel("Time (Asia/Kolkata)").fill("2026-03-01 00:10");
  await tab.getByLabel("Durable").check();
  await tab.getByLabel("Discard by hand").check();
  await press(app, "Replay");
  await expect(app.status).toContainText("caught up, live · 3 messages");
  expect(await commands()).toMatchObject([{ header: { bm: "20260228T184000Z" } }]);
  await press(app, "Pause");
  await expect(app.status).toContainText("paused at the server");
  await press(app, "Resume");
  await tab.getByRole("gridcell", { name: "2", exact: true }).click();
  await press(app, "Discard selected");
  await expect.poll(() => columnTexts(tab, "State")).toEqual(["active", "discarded", "active"]);
  expect(await axeFindings(app.page)).toEqual([]);

  await server.control("stallAcks", { acks: "persisted" });
  await app.command("Publish a message");
  await tab.getByLabel("Topic", { exact: true }).fill("notes");
  await tab.getByRole("textbox", { name: "Body" }).fill('{"note":"kept"}');
  await tab.getByLabel("Keep in Outbox").check();
  await press(app, "Publish");
  await app.page.getByRole("button", { name: "Outbox 1 waiting" }).click();
  await expect(tab.getByRole("table", { name: "Unpersisted publishes" })).toContainText('{"note":"kept"}');
  await app.close();

  const before = await commands();
  app = await launch(`--connect=${server.uri}`);
  tab = front(app);
  await app.page.getByRole("button", { name: "Review" }).click();
  await expect(tab).toContainText("1 message from earlier may not have reached the server.");
  await expect(tab.getByRole("button", { name: "Resend…" })).toBeEnabled();
  expect(await axeFindings(app.page)).toEqual([]);
  expect(await commands()).toEqual(before);

  await server.publish("orders", { id: 4 });
  await app.page.getByRole("tab", { name: "Replay: orders" }).click();
  await press(app, "Resume the replay");
  await expect.poll(() => columnTexts(tab, "id")).toEqual(["1", "3", "4"]);
  await press(app, "Stop");

  // This server never got the message, so only a real resend can put it there.
  await app.page.getByRole("tab", { name: "Outbox" }).click();
  await server.stop();
  await expect(tab.getByRole("button", { name: "Resend…" })).toBeDisabled();
  const replacement = await sandbox({ logged: ["notes"], port: server.port });
  await press(app, "Resend…");
  await agree(app, "Resend 1 message");
  await expect(tab).toContainText("Nothing is waiting to be persisted.");
  expect(await replacement.control("log", { topic: "notes" })).toMatchObject([{ body: '{"note":"kept"}' }]);
});
