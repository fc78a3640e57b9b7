import { saveCapture, troubledSession } from "../test/support/captures.ts";
import { columnTexts, expect, test, type App } from "./support/app.ts";

function partsOf({ page }: App) {
  const region = (name) => page.getByRole("region", { name, exact: true });
  return {
    region,
    button: (name) => page.getByRole("button", { name, exact: true }),
    column: (grid, name) => expect.poll(() => columnTexts(region(grid), name)),
    fromMenu: async (grid, column, item) => {
      await region(grid).getByRole("columnheader", { name: column, exact: true }).click({ button: "right" });
      await page.getByRole("menu").getByText(item).click();
    },
  };
}

test("questions stay current, and are kept and saved in a queue, a replay and a trace", async ({
  launch,
  sandbox,
  folder,
}) => {
  const server = await sandbox({
    topics: [{ name: "orders", keys: ["/id"], logged: true }],
    queues: [{ name: "jobs" }],
  });
  await server.publish("orders", { id: 1, desk: "fx" }, { id: 2, desk: "fx" }, { id: 3, desk: "rates" });
  await server.publish("jobs", { id: "A", desk: "fx" }, { id: "B", desk: "credit" });
  const app = await launch(`--connect=${server.uri}`, `--admin=${server.adminUrl}`, "--topic=orders", "--live");
  const { page, rows, command } = app;
  const { region, button, column, fromMenu } = partsOf(app);
  await app.resize(1366, 768);

  await test.step("counts follow the rows, and the values keep their places", async () => {
    await fromMenu("Rows", "desk", "Choose values or a range…");
    const values = page.getByRole("list", { name: "Values" }).getByRole("listitem");
    await expect(values).toHaveText(["fx2", "rates1"]);
    await server.publish("orders", { id: 4, desk: "rates" }, { id: 5, desk: "rates" });
    await expect(values).toHaveText(["fx2", "rates3"]);
    await page.getByRole("checkbox", { name: "fx" }).check();
    await button("Apply").click();
    await column("Rows", "id").toEqual(["1", "2"]);
  });

  await test.step("a row that leaves the local filter leaves the selection", async () => {
    await rows.getByRole("gridcell", { name: "2", exact: true }).click();
    await expect(app.inspector).toContainText("fx");
    await server.publish("orders", { id: 2, desk: "rates" });
    await expect(app.inspector).toContainText("Nothing selected");
    await expect(page.getByRole("log")).toContainText("The local filter now hides 1 selected row");
  });

  await test.step("a view that is saved in a replay is applied in a queue, and opens as a replay", async () => {
    await button("Remove the local filter").click();
    await command("Replay a topic…");
    await page.locator("button[type=submit]:visible").click();
    await fromMenu("Rows", "desk", "Group by this");
    await column("Summary", "count").toEqual(["6", "2", "4"]);
    await button("Saved views…").click();
    await button("Save this view…").click();
    await page.getByRole("textbox", { name: "Name", exact: true }).fill("By desk");
    await page.keyboard.press("Enter");
    await button("Open").click();
    await expect(page.getByRole("tab", { name: "Replay: orders" })).toHaveCount(2);

    await command("Open a queue");
    await page.getByRole("combobox", { name: "Queue" }).fill("jobs");
    await page.keyboard.press("Enter");
    await button("Saved views…").click();
    await button("Apply here").click();
    await column("Summary", "desk").toEqual(["Total", "credit", "fx"]);
  });

  await test.step("a trace's messages are grouped and sorted, and lead back to their frames", async () => {
    await app.pickFiles(saveCapture(folder, troubledSession()));
    await command("Open a trace file");
    await fromMenu("Frames", "Command", "Sort, filter or summarise");
    await fromMenu("Messages", "command", "Group by this");
    await region("Summary").getByRole("gridcell", { name: "ack processed" }).click();
    await fromMenu("Messages", "Frame", "Sort descending");
    await column("Messages", "Frame").toEqual(["17", "6", "3"]);
    await region("Messages").getByRole("gridcell", { name: "17", exact: true }).dblclick();
    await expect(region("Decoded")).toContainText("bad filter");
  });

  await test.step("each comes back after a restart", async () => {
    await app.close();
    const again = await launch();
    const parts = partsOf(again);
    await parts.button("Read it again").click();
    await parts.button("Messages").click();
    await parts.column("Messages", "Frame").toEqual(["17", "6", "3"]);
    await again.page.getByRole("tab", { name: "jobs" }).click();
    await parts.column("Summary", "desk").toEqual(["Total", "credit", "fx"]);
    await again.page.getByRole("tab", { name: "Replay: orders" }).last().click();
    await again.page.locator("button[type=submit]:visible").click();
    await parts.column("Summary", "count").toEqual(["6", "2", "4"]);
  });
});
