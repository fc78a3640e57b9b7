import { columnTexts, expect, test } from "./support/app.ts";

// The place that shows a tab is destroyed whenever another tab comes to the front, and made anew when it returns.
test("a tab keeps its calls, leases and scroll position when its place is made anew", async ({ launch, sandbox }) => {
  const server = await sandbox({
    topics: [{ name: "orders", keys: ["/id"] }],
    queues: [{ name: "work", leaseMs: 600_000 }],
  });
  await server.publish("orders", ...Array.from({ length: 500 }, (_, id) => ({ id, note: "first" })));
  await server.publish("work", { id: "A" });
  const app = await launch(`--connect=${server.uri}`, `--admin=${server.adminUrl}`, "--topic=orders");
  const { page } = app;
  const button = (name: string) => page.getByRole("button", { name, exact: true });
  const messages = page.getByRole("region", { name: "Messages", exact: true });
  const lastRow = app.rows.getByRole("gridcell", { name: "499", exact: true });
  const placeInFront = () =>
    page.locator("[role=tabpanel][id^=panel-]:visible").evaluateHandle((host) => host.parentElement);
  const commands = async () => (await server.commands()).filter(({ command }) => command !== "heartbeat");

  await expect(app.status).toContainText(/live.*500 rows/);
  await app.rows.getByRole("gridcell", { name: "1", exact: true }).click();
  await page.keyboard.press("End");
  await expect(lastRow).toBeInViewport();
  // The grid would bring a selected row back into sight, whatever became of the scroll position.
  await page.keyboard.press("Escape");
  await expect(app.inspector).toContainText("Nothing selected");
  const viewportId = await app.rows.locator("[data-viewport-id]").getAttribute("data-viewport-id");
  const viewPlace = await placeInFront();

  await page.getByRole("treeitem", { name: /^work/ }).click();
  await button("Take").click();
  await button("Start taking…").click();
  await button("Take 1 at a time").click();
  await expect(app.status).toContainText("1 held");
  const deskPlace = await placeInFront();
  await server.publish("orders", { id: 499, note: "while hidden" });
  const before = await commands();
  expect(before.map(({ command }) => command)).toEqual(expect.arrayContaining(["sow_and_subscribe", "subscribe"]));

  await page.getByRole("tab", { name: "orders" }).click();
  await expect(app.rows.getByRole("gridcell", { name: "while hidden" })).toBeInViewport();
  await expect(lastRow).toBeInViewport();
  await expect(app.rows.locator("[data-viewport-id]")).toHaveAttribute("data-viewport-id", viewportId);

  await page.getByRole("tab", { name: "work taking" }).click();
  await expect(app.status).toContainText(/1 held.*1 delivered/);
  await expect.poll(() => columnTexts(messages, "State")).toEqual(["held"]);
  for (const place of [viewPlace, deskPlace]) expect(await place.evaluate((each) => each.isConnected)).toBe(false);
  expect(await commands()).toEqual(before);

  await test.step("the keys that move among tabs and panes work from within the rows", async () => {
    await page.keyboard.press("ArrowDown");
    await expect(messages.getByRole("gridcell", { name: "held" })).toBeFocused();
    await page.keyboard.press("Control+Tab");
    await expect(page.getByRole("tab", { name: "orders" })).toBeFocused();
    await lastRow.click();
    await page.keyboard.press("Control+Alt+ArrowRight");
    await expect(page.locator(".pane")).toHaveCount(2);
  });

  await page.getByRole("tab", { name: "work" }).click();
  await app.command("Close tab");
  await expect(page.locator("[role=tabpanel][id^=panel-]")).toHaveCount(1);
});
