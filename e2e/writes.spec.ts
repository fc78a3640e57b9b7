import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { axeFindings, columnTexts, expect, test } from "./support/app.ts";

const RECORDS = ['{ "id": 1, "px": 1.10 }', '{"id":2,"px":5}', '{"id":3,"px":500}'];
const topics = ["orders.eu", "orders-eu2"].map((name) => ({ name, keys: ["/id"] }));

test("an operator publishes, edits, deletes and restores, and the action log has it all", async ({
  launch,
  sandbox,
  folder,
}) => {
  const server = await sandbox({ topics, logged: [{ name: "blobs", messageType: "binary" }] });
  for (const { name } of topics) await server.publish(name, ...RECORDS);
  const app = await launch(`--connect=${server.uri}`, `--admin=${server.adminUrl}`, "--topic=orders.eu");
  const { page } = app;
  const button = (name: string) => page.getByRole("button", { name, exact: true });
  const field = (name: string) => page.getByRole("textbox", { name, exact: true });
  const outcome = page.getByRole("region", { name: "Outcome" });
  const held = async (topic = "orders.eu") => (await server.bodies(topic)).sort();
  const rowAction = async (cell: string, action: string) => {
    await page.getByRole("tab", { name: /^orders\.eu/ }).click();
    await app.rows.getByRole("gridcell", { name: cell, exact: true }).click({ button: "right" });
    await page.getByRole("menuitem", { name: action }).click();
  };

  await test.step("edit and resend, with validation and history", async () => {
    await rowAction("500", "Edit and resend");
    await expect(field("Body")).toHaveText(RECORDS[2]);
    await field("Body").fill('{"id":3,');
    await expect(page.getByText("Cannot be read as JSON")).toBeVisible();
    await field("Body").fill('{"id":3,"px":600}');
    await page.keyboard.press("ControlOrMeta+Enter");
    await expect(outcome).toContainText("Confirmed. Published to orders.eu.");
    await expect(page.getByRole("region", { name: "History" })).toContainText('"px":600');
    expect(await held()).toContain('{"id":3,"px":600}');
    expect(await axeFindings(page)).toEqual([]);
  });

  await test.step("the composer converts a pasted FIX log, and opens a file's messages", async () => {
    const messageType = page.getByLabel("Message type").last();
    await field("Body").fill("");
    await messageType.fill("fix");
    await field("Body").evaluate((editor, log) => {
      const clipboardData = new DataTransfer();
      clipboardData.setData("text/plain", log);
      editor.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
    }, "09:30:00 : 8=FIX.4.4|9=5|35=0|10=163|");
    await button("Convert to SOH").click();
    await expect(field("Body").locator(".cm-line")).toHaveText(["8=FIX.4.4", "9=5", "35=0", "10=163", ""]);
    await messageType.fill("json");
    await app.pickFiles(join(process.cwd(), "test/fixtures/input/indented.json"));
    await button("Open…").click();
    await page.getByLabel("Message in the editor").selectOption("1");
    await expect(field("Body")).toHaveText('{"id":2,"px":99}');
    await button("Dismiss").click();
  });

  await test.step("a file is checked before any of it is sent", async () => {
    await button("A file").click();
    writeFileSync(join(folder, "bad.jsonl"), '{"id":8}\n\n{"id":9\n');
    await field("File").fill(join(folder, "bad.jsonl"));
    await expect(page.getByRole("alert")).toContainText("Line 3:");
    await expect(button("Publish file…")).toBeDisabled();
    writeFileSync(join(folder, "zips.csv"), "\ufeffid;zip\r\n7;00712\r\n", "utf16le");
    await field("File").fill(join(folder, "zips.csv"));
    await button("Publish file…").click();
    await button("Publish 1 message").click();
    await expect(outcome).toContainText("accepted 1 of 1 message");
    expect((await held()).slice(3)).toEqual(['{"id":7,"zip":"00712"}']);
  });

  await test.step("an ambiguous CSV column is settled in the preview, and any column's type can be changed", async () => {
    writeFileSync(join(folder, "german.csv"), "Open positions\n\nid;qty;px;account\n7;1.200;10,50;12345\n");
    await field("File").fill(join(folder, "german.csv"));
    await expect(page.getByRole("alert")).toContainText('Line 4: "1.200" in the column "qty"');
    await expect(button("Publish file…")).toBeDisabled();
    await page.getByLabel("Decimal mark").selectOption("comma");
    await page.getByLabel("Type of account").selectOption("text");
    const record = '{"id":7,"qty":1200,"px":10.50,"account":"12345"}';
    await expect(page.getByRole("region", { name: "Preview" })).toContainText(record);
    await button("Publish file…").click();
    await button("Publish 1 message").click();
    await expect.poll(held).toContain(record);
  });

  await test.step("a delete is not offered while the box and the list differ, and its question names the filter", async () => {
    await app.command("Delete from a SOW");
    await page.getByRole("dialog").getByLabel("Topic").fill("orders-eu2");
    await button("Open").click();
    await field("Filter").fill("1 = 1");
    await page.keyboard.press("Enter");
    await expect(button("Delete 3 records…")).toBeEnabled();
    await field("Filter").fill("/id = 2");
    await expect(button("Delete 3 records…")).toBeDisabled();
    await page.keyboard.press("Enter");
    await button("Delete 1 record…").click();
    await expect(page.getByRole("alertdialog")).toContainText("Filter: /id = 2");
    await page.keyboard.press("Escape");
  });

  await test.step("on production, a delete needs the topic's name, and can be undone", async () => {
    const [profile] = JSON.parse(readFileSync(join(app.home, "profiles.json"), "utf8")).data;
    await app.call("profile.save", { profile: { ...profile, environment: "production" } });
    const before = await held();
    await rowAction("1.10", "Delete…");
    await button("Delete 1 record…").click();
    await expect(button("Delete 1 record")).toBeDisabled();
    await field("Type orders.eu to confirm").fill("orders.eu");
    await page.keyboard.press("Enter");
    await expect(page.getByRole("alertdialog")).toBeHidden();
    await button("Delete 1 record…").click();
    await field("Type orders.eu to confirm").fill("orders.eu");
    expect(await held()).toEqual(before);
    await button("Delete 1 record").click();
    await expect(outcome).toContainText("Confirmed. Deleted 1 record");
    expect([await held(), await held("orders-eu2")]).toEqual([before.slice(1), RECORDS]);
    expect(await axeFindings(page)).toEqual([]);
    await button("Restore…").click();
    await server.control("stallAcks", { acks: "persisted" });
    await button("Restore 1 record").click();
    await expect(page.getByRole("tabpanel").getByText("Waiting for the server to persist them")).toBeVisible();
    await server.control("stallAcks", { acks: "none" });
    await expect(outcome).toContainText("Read back byte for byte.");
    expect(await held()).toEqual(before);
  });

  await test.step("the action log is shown and exported", async () => {
    await app.command("Show the action log");
    const actions = page.getByRole("region", { name: "Actions", exact: true });
    await expect
      .poll(() => columnTexts(actions, "Action"))
      .toEqual(["restore", "sow_delete", "publish", "publish", "publish"]);
    await actions.getByRole("gridcell", { name: "sow_delete" }).click();
    await expect(button("Restore…")).toBeEnabled();
    const path = join(folder, "actions.csv");
    await app.pickFiles(path);
    await button("Export…").click();
    await expect
      .poll(() => existsSync(path) && readFileSync(path, "utf8"))
      .toMatch(/sow_delete,orders\.eu,.*confirmed/);
  });
});

test("bytes that are not text survive a resend, and read-only holds against a direct call", async ({
  launch,
  sandbox,
}) => {
  const blobs = { topic: "blobs", messageType: "binary" };
  const server = await sandbox({ logged: [{ name: "blobs", messageType: "binary" }] });
  const flags = [`--connect=${server.uriFor("binary")}`, `--admin=${server.adminUrl}`, "--topic=blobs", "--live"];
  const app = await launch(...flags);
  const { page } = app;
  const bytes = [0x00, 0xff, 0xc3, 0x28, 0x01, 0x0d, 0x0a];
  await expect(app.status).toContainText("live");
  await server.control("publish", { ...blobs, bodies: [Uint8Array.from(bytes)] });
  await app.rows.getByRole("gridcell", { name: "00 FF C3 28 01 0D 0A" }).click({ button: "right" });
  await page.getByRole("menuitem", { name: "Edit and resend" }).click();
  await expect(page.getByRole("textbox", { name: "Body" })).toHaveText("00 FF C3 28 01 0D 0A");
  await page.getByRole("button", { name: "Publish", exact: true }).last().dblclick({ delay: 100 });
  await expect(page.getByRole("region", { name: "Outcome" })).toContainText("Confirmed.");
  expect((await server.control("log", blobs)).map((message) => [...message.bytes])).toEqual([bytes, bytes]);

  await page.getByRole("textbox", { name: "SOW key" }).fill("YQ==");
  await server.control("stallAcks", { acks: "persisted" });
  await page.getByRole("textbox", { name: "Body" }).press("ControlOrMeta+Enter");
  await expect.poll(() => server.control("log", blobs)).toHaveLength(3);
  await page.getByRole("button", { name: "Stop", exact: true }).click();
  await expect(page.getByRole("region", { name: "Outcome" })).toContainText("Unknown.");
  await page.getByRole("textbox", { name: "SOW key" }).fill("");
  await page.getByRole("region", { name: "History" }).getByRole("button", { name: "unknown" }).click();
  await expect(page.getByRole("textbox", { name: "SOW key" })).toHaveValue("YQ==");

  await app.call("connection.makeAllReadOnly", {});
  await expect(page.getByText("Nothing can be published.")).toBeVisible();
  await page.getByRole("textbox", { name: "Body" }).press("ControlOrMeta+Enter");
  const [{ id }] = JSON.parse(readFileSync(join(app.home, "workspace.json"), "utf8")).data.connections;
  const reply = await app.call("publish.message", {
    ...blobs,
    connectionId: id,
    generation: 1,
    body: Uint8Array.from(bytes),
  });
  expect(reply).toMatchObject({ failure: { code: "read-only" } });
  expect((await server.commands()).filter(({ command }) => command === "publish")).toHaveLength(2);
});
