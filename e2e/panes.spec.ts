import { axeFindings, columnTexts, expect, test } from "./support/app.ts";
import { closeOtherWindows, dragTab, moveToNewWindow, paneTitles } from "./support/panes.ts";
import { applyFilter, connectTo } from "./support/steps.ts";

const topics = [{ name: "orders", keys: ["/id"] }];

test("tabs move between panes and windows without a word to the server, and come back after a restart", async ({
  launch,
  sandbox,
}) => {
  const primary = await sandbox({ topics, queues: [{ name: "work", leaseMs: 600_000 }] });
  const replica = await sandbox({ topics: [...topics, { name: "only-here", keys: ["/id"] }] });
  await primary.publish("orders", ...Array.from({ length: 300 }, (_, id) => ({ id, note: "first" })));
  await primary.publish("work", { id: "A" });
  await replica.publish("orders", { id: 7, note: "replica" });
  const app = await launch(`--connect=${primary.uri}`, `--admin=${primary.adminUrl}`, "--topic=orders");
  const { page } = app;
  const press = (key: string) => page.keyboard.press(key);
  const button = (name: string, where = page) => where.getByRole("button", { name, exact: true });
  const tab = (name: string | RegExp) => page.getByRole("tablist", { name: "Open tabs" }).getByRole("tab", { name });
  const pane = (index: number) => page.locator(".pane").nth(index);
  const expectPanes = (titles: string[][], where = page) => expect.poll(() => paneTitles(where)).toEqual(titles);
  const find = async (text: string, option: RegExp) => {
    await press("Control+k");
    await page.keyboard.type(text);
    await expect(page.getByRole("option", { selected: true })).toHaveText(option);
    await press("Enter");
  };
  // The palette asks for the server's client events, which is no call of a tab.
  const commands = async () =>
    (await primary.commands()).filter(({ command, topic }) =>
      topic ? !topic.startsWith("/AMPS/") : command === "ack",
    );

  await expect(app.status).toContainText(/live.*300 rows/);
  await app.rows.getByRole("gridcell", { name: "1", exact: true }).click();
  await press("End");
  await expect(app.rows.getByRole("gridcell", { name: "299", exact: true })).toBeInViewport();
  const hiddenGrid = await app.rows.getByRole("grid").elementHandle();
  await find("work", /^work/);
  for (const name of ["Take", "Start taking…", "Take 1 at a time"]) await button(name).click();
  await expect(app.status).toContainText("1 held");

  await test.step("a hidden tab is not painted, and catches up when it is dragged into sight", async () => {
    await primary.publish("orders", { id: 299, note: "while hidden" }, { id: 300, note: "new" });
    await expect(page.locator(".status-line:not(:visible)")).toContainText("301 rows");
    await page.evaluate(() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))));
    const [boxes, text] = await hiddenGrid.evaluate((grid) => [grid.getClientRects().length, grid.textContent]);
    expect([boxes, text.includes("299"), text.includes("while hidden")]).toEqual([0, true, false]);
  });
  const before = await commands();
  await dragTab(tab("work"), pane(0), [0.95, 0.5]);
  await expectPanes([["orders"], ["work"]]);
  await expect(app.rows.getByRole("gridcell", { name: "while hidden" })).toBeInViewport();

  await test.step("a second window shows the tab's own menus and questions", async () => {
    await tab("orders").click();
    const second = await moveToNewWindow(app);
    await expectPanes([["work"]]);
    await expect(second.getByRole("gridcell", { name: "288", exact: true })).toBeInViewport();
    await primary.publish("orders", { id: 288, note: "over there" });
    await second.getByRole("gridcell", { name: "over there" }).click({ button: "right" });
    await expect(second.getByRole("menu")).toBeVisible();
    await second.keyboard.press("Escape");
    await button("Tab menu", second).press("Enter");
    await expect(second.getByRole("menuitem", { name: "Close tab" })).toBeFocused();
    await second.keyboard.press("ArrowDown");
    await expect(second.getByRole("menuitem", { name: "Close all tabs of this pane" })).toBeFocused();
    await second.getByRole("menuitem", { name: "Rename tab" }).click();
    await expect(second.getByRole("dialog").getByLabel("Name")).toBeFocused();
    await expect(page.getByRole("dialog")).toHaveCount(0);
    expect(await axeFindings(second)).toEqual([]);
    await second.keyboard.type("book");
    await second.keyboard.press("Enter");
    await expect(second).toHaveTitle(/^book.*development/);

    await tab("work").click();
    const third = await moveToNewWindow(app);
    await expect(third.locator(".status-line")).toContainText(/1 held.*1 delivered/);
    await closeOtherWindows(app);
    await expect.poll(async () => (await paneTitles(page)).flat().sort()).toEqual(["book", "work"]);
    await tab("work").click();
    await expect(app.status).toContainText(/1 held.*1 delivered/);
    const sent = (await commands()).slice(before.length);
    expect(sent.map(({ command }) => command).filter((name) => /subscribe|sow_delete/.test(name))).toEqual([]);
  });

  await test.step("the palette finds what is on any server, and a tab opens on another in one step", async () => {
    await connectTo(app, replica.uri, { Name: "replica", "Admin URL": replica.adminUrl, Environment: "production" });
    await find("tab book", /^book/);
    await find("only-here", /^only-here.*replica PRODUCTION/);
    await expect(tab("only-here")).toHaveText(/replica PRODUCTION/);
    // A tab with no connection names its server too, and the commands follow it there.
    await app.command("Show the timeline");
    await tab("book").click();
    await expect(page.getByRole("banner")).not.toContainText("replica");
    await tab(/^Timeline replica PRODUCTION/).click();
    await expect(page.getByRole("banner")).toContainText("replica");
    await press("Control+w");
    await tab("only-here").click();
    await press("Control+w");
    await find("client replica", /replica PRODUCTION/);
    await expect(page.getByRole("tabpanel").getByRole("button", { expanded: true })).toBeVisible();
    await press("Control+w");
    await tab("book").click();
    await press("Control+Shift+D");
    await page.getByRole("option", { name: "replica" }).click();
    await expect
      .poll(() => columnTexts(pane(1).getByRole("region", { name: "Rows", exact: true }), "note"))
      .toEqual(["replica"]);
    await expect(pane(0).locator(".status-line")).toContainText("301 rows");
    expect(await axeFindings(page)).toEqual([]);
  });

  await test.step("a disconnected tab stays, and closing others spares what is pinned", async () => {
    await app.command("Disconnect");
    await expect(page.getByRole("alertdialog")).toContainText("replica PRODUCTION");
    await button("Disconnect").click();
    await expect(tab("replica")).toContainText("disconnected");
    await expect.poll(async () => (await replica.control("state")).links).toEqual([]);
    await tab("work").click({ button: "right" });
    await page.getByRole("menuitem", { name: "Pin tab" }).click();
    await tab("book").click();
    await app.command("Duplicate tab");
    await applyFilter(app, "/id = 2");
    await app.command("Close other tabs");
    await expectPanes([["work", "orders"], ["orders"]]);
    await press("Control+Shift+T");
    await expectPanes([["work", "orders", "book"], ["orders"]]);
    await press("Control+Alt+ArrowDown");
    await expectPanes([["work", "orders"], ["book"], ["orders"]]);
    await press("F6");
    await expect(tab("replica")).toBeFocused();
    await press("Control+Shift+A");
    await page.keyboard.type("/id = 2");
    await expect(page.getByRole("option")).toHaveText([/^orders/]);
    await press("Enter");
    await moveToNewWindow(app);
  });

  await app.close();
  const again = await launch();
  await expect.poll(() => again.electron.windows().length).toBe(2);
  const [main, second] = again.electron.windows();
  await expectPanes([["work"], ["book"], ["orders"]], main);
  await expect.poll(() => columnTexts(second.getByRole("region", { name: "Rows", exact: true }), "id")).toEqual(["2"]);
  await button("Reconnect", main).click();
  await expect(main.getByRole("gridcell", { name: "replica" })).toBeVisible();
  await again.command("Switch between the light and dark theme");
  await expect(second.locator("html")).toHaveAttribute("data-theme", "dark");
  expect([...(await axeFindings(main)), ...(await axeFindings(second))]).toEqual([]);
});
