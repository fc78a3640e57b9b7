import { hostname, userInfo } from "node:os";
import { Client } from "../dist/library.js";
import { clientNameOf } from "../shared/amps/client-name.ts";
import { axeFindings, columnTexts, expect, test, type App } from "./support/app.ts";
import { applyFilter, chooseFromMore, connectTo } from "./support/steps.ts";

/** The share of its tab's area that the grid has. */
function gridShare({ rows }: App) {
  return rows.evaluate((grid) => {
    const area = (element) => element.offsetWidth * element.offsetHeight;
    return area(grid) / area(grid.closest(".pane-body"));
  });
}

function toolbarHeights({ page }: App) {
  return page.locator(".toolbar:visible").evaluateAll((bars) => bars.map((bar) => bar.offsetHeight));
}

const ONE_LINE_PX = 37;

test("on a laptop the rows get the room, and each tool opens with what the operator came from", async ({
  launch,
  sandbox,
}) => {
  const server = await sandbox({ topics: [{ name: "orders", keys: ["/id"] }], queues: [{ name: "work" }] });
  await server.publish("orders", ...Array.from({ length: 100 }, (_, id) => ({ id, qty: 1 })));
  await server.publish("work", { id: "A" });
  const app = await launch(`--connect=${server.uri}`, `--admin=${server.adminUrl}`, "--topic=orders");
  const { page, rows, inspector, removedRows } = app;
  const button = (name: string) => page.getByRole("button", { name, exact: true });
  const field = (name: string) => page.getByRole("tabpanel").first().getByLabel(name, { exact: true });
  await app.resize(1366, 768);
  await expect.poll(() => page.evaluate(() => [innerWidth, innerHeight])).toEqual([1366, 768]);
  await applyFilter(app, "/qty > 0");
  await expect(app.status).toContainText(/live.*100 rows/);

  await test.step("the grid keeps two thirds of its tab, with the Inspector, a removed row or both", async () => {
    await expect(button("Removed rows 0")).toBeVisible();
    await expect(button("Inspector Nothing selected")).toBeVisible();
    expect(await gridShare(app)).toBeGreaterThan(0.8);

    await rows.getByRole("gridcell", { name: "7", exact: true }).click();
    await expect(inspector.getByRole("treeitem", { name: "id" })).toHaveText("id 7");
    expect(await gridShare(app)).toBeGreaterThanOrEqual(2 / 3);

    await server.publish("orders", { id: 3, qty: 0 });
    const strip = button("Removed rows 1 newest: id 3 · no longer matches · qty 1 → 0 · qty 0");
    await expect(strip).toBeVisible();
    expect(await gridShare(app)).toBeGreaterThanOrEqual(2 / 3);
    await strip.click();
    await expect(removedRows).toBeVisible();
    await button("Fold removed rows away").click();

    await button("Fold the Inspector away").press("Enter");
    await expect(button("Inspector 1 selected")).toBeFocused();
    await expect(removedRows.getByRole("gridcell", { name: "no longer matches" })).toBeInViewport({ ratio: 1 });
    expect(await gridShare(app)).toBeGreaterThanOrEqual(2 / 3);
    await page.keyboard.press("Control+j");
    await expect(button("Removed rows 1")).toBeVisible();
    expect(await axeFindings(page)).toEqual([]);
  });

  await test.step("a tool starts from the tab in front, and the palette has it once", async () => {
    const tool = (name: string) => page.getByRole("complementary", { name: "Tools" }).getByText(name).click();
    // Each comes from the one before it.
    for (const [name, filterLabel] of [
      ["Replay", "Filter"],
      ["Explain", "Another filter to test"],
      ["Compare", "Filter"],
      ["Explain", "Another filter to test"],
    ]) {
      await tool(name);
      await expect(page.getByRole("tab", { name: `${name}: orders`, selected: true })).toBeVisible();
      await expect(field("Message type")).toHaveValue("json");
      await expect(field(filterLabel)).toHaveText("/qty > 0");
    }
    await page.getByRole("tab", { name: "orders", exact: true }).click();
    await page.keyboard.press("Control+k");
    const commands = page.getByRole("group", { name: "Commands" });
    for (const [typed, name] of Object.entries({
      replay: /^Replay (a|this) topic/,
      explain: /^Explain a /,
      compare: /^Compare /,
      delete: /^Delete (from|by) /,
      config: /configuration/,
    })) {
      await page.getByRole("combobox", { name: "Command" }).fill(typed);
      await expect(commands.getByRole("option", { name })).toHaveCount(1);
    }
    await page.keyboard.press("Escape");
    await app.command("Delete from a SOW");
    await expect(button("Delete 99 records…")).toBeVisible();
    await tool("Publish");
    await expect(field("Topic")).toHaveValue("orders");
  });

  await test.step("in half a window no toolbar wraps, and what does not fit is in the menu", async () => {
    await page.getByRole("tab", { name: "orders", exact: true }).click();
    await app.command("Split right");
    await page.getByRole("treeitem", { name: /^work/ }).click();
    for (const mode of ["Take", "Head", "Browse"]) {
      await button(mode).click();
      await expect.poll(() => toolbarHeights(app)).toEqual([ONE_LINE_PX, ONE_LINE_PX, ONE_LINE_PX]);
    }
    await expect(button("Limit…")).toBeHidden();
    await button("More actions").first().click();
    await page.getByRole("menuitem", { name: "Limit…" }).click();
    await expect(page.getByRole("dialog").getByLabel("Rows in a page")).toBeVisible();
  });

  await app.close();
  const again = await launch();
  await expect(again.status.first()).toContainText(/live.*99 rows/);
  await server.publish("orders", { id: 4, qty: 0 });
  await expect(again.page.getByRole("button", { name: "Removed rows 1" })).toBeVisible();
  await expect(again.removedRows).toBeHidden();
});

test("connections keep their places, say who we are, and are named in every question", async ({ launch, sandbox }) => {
  const server = await sandbox({ topics: [{ name: "px", messageType: "bflat", keys: [] }] });
  const publisher = new Client("publisher");
  await publisher.connect(server.uri.replace(/json$/, "bflat"));
  publisher.publish("px", Uint8Array.of(0xff, 0, 7), { sowKey: "1" });
  await publisher.flush();
  await publisher.close();
  const app = await launch(`--connect=${server.uri}`);
  const { page } = app;
  const sidebar = page.getByRole("navigation", { name: "Sidebar" });
  const dialog = page.getByRole("dialog");
  const names = sidebar.locator(".connection-rows .sidebar-name");

  await test.step("a group keeps its order as its servers connect", async () => {
    const profile = { id: "a", name: "ldn-a", group: "London", addresses: [{ uri: server.uri }] };
    await app.call("profile.save", { profile, secrets: {}, remember: false });
    await connectTo(app, server.uri, { Name: "ldn-b", Group: "london", "Admin URL": server.adminUrl });
    await expect(names).toHaveText([server.server, "Sandbox", "London", "ldn-a", "ldn-b"]);
    await sidebar.getByRole("button", { name: "London 1 of 2 open" }).click();
    await expect(names).toHaveText([server.server, "Sandbox", "London"]);
  });

  await test.step("the server can tell who is connected", async () => {
    const ours = clientNameOf({ user: userInfo().username, host: hostname() }, "[0-9a-f]{10}");
    await expect(page.locator(".top-bar-address")).toHaveAttribute("title", new RegExp(`^${ours}$`));
    const clients = (await server.control("state")).links.map(({ clientName }) => clientName);
    expect(clients).toContain(await page.locator(".top-bar-address").getAttribute("title"));
  });

  await test.step("the server's pretty text is offered, marked, and saved with the view", async () => {
    await page.getByRole("treeitem", { name: /^px/ }).click();
    await page.getByRole("button", { name: "Read as text" }).click();
    await expect.poll(() => columnTexts(app.rows, "hex")).toEqual(["ff0007"]);
    await chooseFromMore(app, "Save this view…");
    await expect(dialog.locator(".server-mark")).toContainText("ldn-b");
    await dialog.getByLabel("Name").fill("Readable prices");
    await page.keyboard.press("Enter");
    await app.command("Close tab");

    await app.command("Readable prices");
    await expect(page.getByRole("tab", { name: /^px.*ldn-b/, selected: true })).toBeVisible();
    await expect(page.getByText("These rows are the server's pretty text")).toBeVisible();
    await page.getByRole("button", { name: "Show the bytes" }).click();
    await expect(page.getByRole("button", { name: "Read as text" })).toBeVisible();
  });

  await test.step("a trace's questions name its server", async () => {
    await app.command("Capture traffic to a file");
    await expect(dialog.locator(".server-mark")).toContainText("ldn-b");
    await page.keyboard.press("Escape");
    await app.command("Open the flight recorder");
    await page.getByRole("button", { name: "Export…" }).click();
    await expect(dialog.locator(".server-mark")).toContainText("ldn-b");
    await page.keyboard.press("Escape");
  });

  await test.step("a second click, before the engine has answered the first, opens no second connection", async () => {
    await sidebar.getByRole("button", { name: "London 1 of 2 open" }).click();
    await sidebar.getByTitle("Connect to ldn-a").evaluate((row: HTMLElement) => [row.click(), row.click()]);
    await expect(page.getByRole("banner")).toContainText(/ldn-a.*connected to/);
    await expect(names.filter({ hasText: "ldn-a" })).toHaveCount(1);
  });
});
