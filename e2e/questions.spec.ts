import { readFileSync } from "node:fs";
import { join } from "node:path";
import { axeFindings, columnTexts, expect, test } from "./support/app.ts";

const ORDERS = [
  { id: 1, desk: "fx", px: 1500, at: 1772680321500 },
  { id: 2, desk: "rates", px: 2500, at: 1772680322500 },
  { id: 3, desk: "fx", px: 2500, at: 1772680323500 },
  { id: 4, desk: "credit", px: 10, at: 1772680324500 },
  { id: 5, desk: "fx", px: 0, at: 1772680325500 },
];

test("rows are filtered, sorted and formatted here, and no action reaches a hidden one", async ({
  launch,
  sandbox,
  folder,
}) => {
  const server = await sandbox({ topics: [{ name: "orders", keys: ["/id"] }] });
  await server.publish("orders", ...ORDERS);
  const flags = ["--topic=orders", "--live", "--filter=/id < 5", "--where=/px > 100", "--sort=-px,id"];
  const app = await launch(`--connect=${server.uri}`, ...flags);
  const { page, rows } = app;
  await app.resize(1366, 768);
  const ids = () => columnTexts(rows, "id");
  const header = (name) => rows.getByRole("columnheader", { name, exact: true });
  const fromMenu = async (column, name) => {
    await header(column).click({ button: "right" });
    await page.getByRole("menu").getByText(name).click();
  };
  const local = page.getByRole("group", { name: "Filtering here" });
  await expect.poll(ids).toEqual(["2", "3", "1"]);
  await expect(local).toContainText("Showing 3 of 4 rows: the local filter hides 1.");
  await expect(local).toContainText("The server's filter hides about 1 more.", { timeout: 20_000 });

  await test.step("Shift adds to the sort, by mouse and by keyboard", async () => {
    await header("id").click({ modifiers: ["Shift"] });
    await expect.poll(ids).toEqual(["3", "2", "1"]);
    await header("id").press("Shift+Enter");
    await expect(header("id")).toHaveAttribute("aria-sort", "none");
    await header("desk").press("Shift+Enter");
    await expect.poll(ids).toEqual(["3", "2", "1"]);
  });

  await test.step("ticks add to the filter, and drop the selection", async () => {
    await rows.getByRole("gridcell", { name: "rates" }).click();
    await fromMenu("desk", "Choose values or a range…");
    await expect(page.getByRole("list", { name: "Values" }).getByRole("listitem")).toHaveText(["fx2", "rates1"]);
    await page.getByRole("checkbox", { name: "fx" }).check();
    await page.getByRole("button", { name: "Apply", exact: true }).click();
    await expect.poll(ids).toEqual(["3", "1"]);
    await expect(local.getByRole("textbox")).toHaveText("/px > 100 AND /desk = 'fx'");
    await expect(rows.getByRole("row", { selected: true })).toHaveCount(0);
    expect(await axeFindings(page)).toEqual([]);
  });

  await test.step("a format changes what is shown, and not what is copied", async () => {
    const copied = await app.captureClipboard();
    await fromMenu("px", "Show thousands separators");
    await fromMenu("at", "Show as a time");
    await expect
      .poll(() => columnTexts(rows, "at"))
      .toEqual([expect.stringContaining(":03.5"), expect.stringContaining(":01.5")]);
    await rows.getByRole("gridcell", { name: "2,500" }).click();
    await page.keyboard.press("Control+c");
    await expect.poll(copied).toBe("2500");
  });

  await test.step("Select all, Find and Delete by filter keep to the rows shown", async () => {
    await page.keyboard.press("Control+a");
    await expect(page.getByText("Selected 2 rows, and none that the local filter hides.")).toBeVisible();
    await page.keyboard.press("Control+f");
    await page.keyboard.type("rates");
    await expect(rows.getByRole("status")).toHaveText("No match. Searched all 2 rows that the local filter shows.");
    await app.command("Delete from a SOW…");
    await expect(page.getByRole("button", { name: "Delete 2 records…" })).toBeVisible();
    await expect(page.getByText("A local filter is in force")).toBeVisible();
    await page.keyboard.press("Control+w");
  });

  await test.step("a saved view goes through a file, and opens as it was", async () => {
    const path = join(folder, "fx.view.json");
    await app.pickFiles(path);
    await app.command("Save this view…");
    await page.getByRole("textbox", { name: "Name" }).fill("FX");
    await page.keyboard.press("Enter");
    await app.command("Saved views…");
    await page.getByRole("button", { name: "Export to a file" }).click();
    await expect(page.getByText('Exported "FX"')).toBeVisible();
    expect(readFileSync(path, "utf8")).not.toContain("127.0.0.1");
    await page.getByRole("button", { name: "Import…" }).click();
    await page.getByRole("group", { name: "FX (2)" }).getByRole("button", { name: "Open" }).click();
    await expect(page.getByRole("tab", { name: "orders" })).toHaveCount(2);
    await expect.poll(() => columnTexts(rows, "px")).toEqual(["2,500", "1,500"]);
    await expect(header("desk")).toHaveAttribute("data-sort-rank", "2");
    await page.keyboard.press("Control+w");
  });

  await test.step("the filter moves to the server", async () => {
    await page.getByRole("button", { name: "Push to server" }).click();
    await expect(local).toBeHidden();
    await expect(page.getByRole("textbox", { name: "Filter", exact: true })).toHaveText(
      "/id < 5 AND /px > 100 AND /desk = 'fx'",
    );
    await expect(app.status).toContainText("2 rows");
    await expect.poll(ids).toEqual(["3", "1"]);
  });

  await test.step("the sort and a local range come back after a restart", async () => {
    await fromMenu("px", "Choose values or a range…");
    await page.getByRole("button", { name: "Range", exact: true }).click();
    await page.getByRole("textbox", { name: "To", exact: true }).fill("2,000");
    await page.keyboard.press("Enter");
    await expect.poll(ids).toEqual(["1"]);
    await app.close();
    const again = await launch();
    await expect.poll(() => columnTexts(again.rows, "px")).toEqual(["1,500"]);
    await expect(again.rows.getByRole("columnheader", { name: "desk" })).toHaveAttribute("data-sort-rank", "2");
  });
});

test("Ack all waits for the local filter in the box, names it, and spares what it hides", async ({
  launch,
  sandbox,
}) => {
  const server = await sandbox({ queues: [{ name: "jobs" }] });
  await server.publish("jobs", { id: "A" }, { id: "B" }, { id: "C" });
  const { page, command } = await launch(`--connect=${server.uri}`, `--admin=${server.adminUrl}`);
  const button = (name) => page.getByRole("button", { name, exact: true });
  const ids = () => columnTexts(page.getByRole("region", { name: "Messages", exact: true }), "id");
  await command("Open a queue");
  await page.getByRole("combobox", { name: "Queue" }).fill("jobs");
  await page.keyboard.press("Enter");
  await expect(button("Ack all…")).toBeEnabled();

  await button("Narrow the rows here").click();
  await page.keyboard.insertText("/id !=");
  await expect(button("Ack all…")).toBeDisabled();
  await button("Apply (Enter)").click();
  await expect(page.getByText(/^Not applied: .*Every row is shown/)).toBeVisible();
  await expect(button("Ack all…")).toBeDisabled();
  await page.getByRole("textbox", { name: "Local filter" }).fill("/id != 'B'");
  await button("Apply (Enter)").click();
  await expect.poll(ids).toEqual(["A", "C"]);

  await button("Push to server").click();
  await expect(page.locator(".status-line:visible")).not.toContainText("local filter");
  await expect.poll(ids).toEqual(["A", "C"]);
  await button("Narrow the rows here").click();
  await page.keyboard.insertText("/id = 'A'");
  await button("Apply (Enter)").click();
  await button("Ack all…").click();
  await expect(page.getByRole("alertdialog")).toContainText("Only those that the local filter /id = 'A' shows");
  await button("Ack 1 message").click();
  await expect.poll(() => server.bodies("jobs")).toEqual(['{"id":"B"}', '{"id":"C"}']);
});
