import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { cliPath } from "../test/support/cli.ts";
import { axeFindings, columnTexts, expect, skipDemo, test, type App } from "./support/app.ts";
import { chooseFromMore, connectTo, openTopic } from "./support/steps.ts";

function partsOf({ page }: App) {
  const button = (name) => page.getByRole("button", { name, exact: true });
  const records = page.getByRole("region", { name: "Records of the repair" });
  return {
    button,
    records,
    press: (name) => button(name).click(),
    fill: (label, text) => page.getByLabel(label, { exact: true }).filter({ visible: true }).fill(text),
  };
}

// The walks of docs/guide/repair-rehearsals.md.
test("a dead-letter queue is redriven, and a bad publisher is rewound and the rewind undone", async ({ launch }) => {
  const app = await launch();
  const { page, status } = app;
  const { press, fill, records } = partsOf(app);
  await app.resize(1366, 768);
  await expect(app.rows.getByRole("gridcell").first()).toBeVisible();

  await test.step("a full dead-letter queue", async () => {
    await app.command("Sandbox controls");
    await press("Start: A full dead-letter queue");
    await press("Open invoices_dead_letter");
    await expect(status).toContainText("2,000");
    await press("Redrive all…");
    await fill("To", "invoices");
    await fill("Unwrap", "/message");
    await fill("Set", "/currency = GBP");
    await press("Show the plan");
    await expect(page.getByRole("dialog")).toContainText("GBP is not a value");
    await fill("Set", "/currency = 'GBP'");
    await press("Show the plan");
    await expect(status).toContainText("plan: nothing is sent yet · 1,998 to repair · 2 skipped");
    await expect(page.getByRole("list", { name: "Warnings" })).toContainText("an undo cannot take that back");
    await expect(records).toContainText('currency "UKP" → "GBP"');
    await expect(page.getByRole("group", { name: "The record" })).toContainText(
      'Goes to invoices{"invoice_id":500001,"account":"ACC-10000","amount":120.50,"currency":"GBP"}',
    );
    expect(await axeFindings(page)).toEqual([]);

    await press("Try the first 5…");
    await fill("Reason or ticket", "INC-4711");
    await press("Repair 5 records");
    await expect(status).toContainText("unfinished · 5 done, 2 skipped, 1,993 not sent");
    await press("Run the 1,993 left…");
    await expect(page.getByLabel("Reason or ticket")).toHaveValue("INC-4711");
    await press("Repair 1,993 records");
    await expect(status).toContainText("finished · 1,998 done, 2 skipped");
    await press("Exceptions first");
    await expect
      .poll(async () => (await columnTexts(records, "Outcome")).slice(0, 3))
      .toEqual(["skipped", "skipped", "done"]);
    await page.getByRole("treeitem", { name: /^invoices_booked/ }).click();
    await expect(status).toContainText("1,998 rows");
  });

  await test.step("a bad publisher", async () => {
    await app.command("Sandbox controls");
    await press("Start: A bad publisher");
    await press("Open credit_limits");
    await expect(status).toContainText("303 rows");
    await chooseFromMore(app, "Rewind to an earlier time…");
    await fill("Back to", "-2h");
    await fill("Only the changes of", "limits-loader");
    await press("Show the plan");
    await expect(status).toContainText("238 to repair · 2 skipped · 3 untouched");
    await press("Change…");
    await page.getByLabel("Remove the records that were first seen after").check();
    await press("Show the plan");
    await expect(records).toContainText("limit 0 → ");
    await press("Run 241 records…");
    await press("Repair 241 records");
    await expect(status).toContainText("finished · 241 done, 2 skipped");

    await press("Action log");
    const actions = page.getByRole("region", { name: "Actions" });
    await expect.poll(() => columnTexts(actions, "Action")).toEqual(["rewind", "redrive", "redrive"]);
    await expect(actions.getByRole("gridcell", { name: "INC-4711" })).toHaveCount(2);
    await actions.getByRole("gridcell", { name: "rewind", exact: true }).click();
    await press("Undo…");
    await press("Run 241 records…");
    await press("Repair 241 records");
    await expect(status).toContainText("finished · 241 done");
    await page.getByRole("tab", { name: /^credit_limits/ }).click();
    await expect(status).toContainText("303 rows");
  });
});

test("on production a repair needs a reason, and is taken up after a pause, a stop and a kill", async ({
  launch,
  sandbox,
  folder,
}) => {
  const server = await sandbox({ topics: [{ name: "orders", keys: ["/id"] }] });
  await server.publish("orders", ...Array.from({ length: 200 }, (_, id) => ({ id, status: "new" })));
  const held = async () => (await server.bodies("orders")).filter((body) => body.includes("held")).length;
  skipDemo(folder);
  let app = await launch();
  let { button, press, fill } = partsOf(app);
  await app.resize(1366, 768);
  await press("Connect to a server");
  await fill("URI", server.uri);
  await app.page.getByLabel("Environment").selectOption("production");
  await app.page.getByLabel("Require a reason").check();
  await app.page.getByRole("dialog").getByRole("button", { name: "Connect", exact: true }).click();
  await openTopic(app, "orders");
  await app.command("Set or remove a field by filter…");
  await fill("Set", "/status = 'held'");
  await press("Show the plan");
  await fill("Records a second", "10");
  await press("Run 200 records…");
  await fill("Type orders to confirm", "orders");
  await expect(button("Repair 200 records")).toBeDisabled();
  await fill("Reason or ticket", "INC-1");
  await press("Repair 200 records");
  await expect(app.status).toContainText(/running · [1-9]/);
  await press("Pause");
  await expect(app.status).toContainText("paused");
  await app.page.getByRole("button", { name: "Stop", exact: true }).first().click();
  await expect(app.status).toContainText(`unfinished`);
  await expect(app.status).toContainText(`${await held()} done`);

  await button(/^Run the \d+ left/).click();
  await fill("Type orders to confirm", "orders");
  await button(/^Repair \d+ records/).click();
  const heldAtStop = await held();
  await expect.poll(held).toBeGreaterThan(heldAtStop);
  const exited = app.electron.waitForEvent("close");
  app.electron.process().kill("SIGKILL");
  await exited;

  app = await launch();
  ({ button, press, fill } = partsOf(app));
  await app.resize(1366, 768);
  await app.page
    .getByRole("navigation", { name: "Sidebar" })
    .getByRole("button", { name: /^Change .status in orders/ })
    .click();
  await expect(app.page.getByText("This repair is unfinished")).toBeVisible();
  await expect(app.page.getByRole("tab", { name: "Set: orders" })).toHaveCount(1);
  await expect(app.page.getByLabel("Records a second")).toHaveValue("10");
  await fill("Records a second", "");
  await button(/^Run the \d+ left/).click();
  await fill("Reason or ticket", "INC-1");
  await fill("Type orders to confirm", "orders");
  await button(/^Repair \d+ records/).click();
  await expect(app.status).toContainText("finished · 200 done");
  expect(await held()).toBe(200);
  await expect(app.page.getByRole("heading", { name: "Unfinished repairs" })).toBeHidden();
});

test("a repair that a command begins or finishes shows as such when the window gets the focus", async ({
  launch,
  sandbox,
  folder,
}) => {
  const server = await sandbox({ queues: [{ name: "jobs" }] });
  await server.publish("jobs", { id: 1 }, { id: 2 }, { id: 3 });
  skipDemo(folder);
  const app = await launch();
  const { page, status } = app;
  await connectTo(app, server.uri);
  const inTerminal = async (...args: string[]) => {
    const env = { ...process.env, AMMETER_HOME: app.home };
    await promisify(execFile)(process.execPath, [cliPath, ...args, "-server", server.server], { env });
    await page.evaluate(() => window.dispatchEvent(new Event("focus")));
  };
  const entry = page.getByRole("navigation", { name: "Sidebar" }).getByRole("button", { name: /^Undo: Delete/ });
  await inTerminal("sow_delete", "-topic", "jobs", "-filter", "1=1");
  await inTerminal("undo", "last", "-n", "1");
  await entry.click();
  await expect(status).toContainText("unfinished · 1 done, 2 not sent");
  await inTerminal("resume", "last");
  await expect(status).toContainText("finished · 3 done");
  await expect(entry).toBeHidden();
});
