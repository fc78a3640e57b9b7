import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { makeCertificates } from "../test/support/certificates.ts";
import { axeFindings, columnTexts, electronCommand, expect, skipDemo, test } from "./support/app.ts";
import { applyFilter, connectTo, openTopic, subscribedTopics } from "./support/steps.ts";

const PASSWORD = "canary:p@ss/7";
const topics = [{ name: "px", keys: ["/id"] }];

function filesHolding(folder: string, text: string) {
  return readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name))
    .filter((path) => ["utf8", "utf16le"].some((encoding) => readFileSync(path).includes(text, 0, encoding)));
}

test("a production profile on TLS is tested, opened twice, exported and imported, and its password is in no file", async ({
  launch,
  sandbox,
  folder,
}) => {
  skipDemo(folder);
  const certificates = makeCertificates(folder);
  const server = await sandbox({ topics, tls: certificates.server, user: "ops", password: PASSWORD });
  const app = await launch();
  const { page } = app;
  const dialog = page.getByRole("dialog");
  const results = page.getByRole("list", { name: "Test results" });

  await page.getByRole("button", { name: "Connect to a server" }).click();
  await dialog.getByLabel("URI").fill(server.uri.replace("//", `//ops:${PASSWORD}@`));
  await dialog.getByLabel("Name").fill("prod-eu");
  await dialog.getByLabel("Environment").selectOption("production");
  await dialog.getByRole("button", { name: "Test connection" }).click();
  await expect(results).toContainText(/TLS failed.*not signed by an authority/);
  await dialog.getByRole("tab", { name: "TLS" }).click();
  await dialog.getByLabel("CA file", { exact: true }).fill(certificates.path("server.pem"));
  await dialog.getByRole("button", { name: "Test connection" }).click();
  await expect(results).toContainText(/Logon.*Server version/);
  expect(await axeFindings(page)).toEqual([]);
  await dialog.getByRole("button", { name: "Connect", exact: true }).click();
  await expect(page.getByRole("banner")).toContainText(/prod-eu.*PRODUCTION.*connected to/);
  await openTopic(app, "px");
  await expect(app.rows).toContainText("SOW is empty");
  expect(await axeFindings(page)).toEqual([]);

  await page.getByRole("button", { name: "Actions for prod-eu" }).click();
  await page.getByRole("menuitem", { name: "Open read-only" }).click();
  await expect(page.getByRole("banner")).toContainText(/read-only.*connected to/);
  await expect(page.getByRole("navigation").getByTitle(`connected to ${server.server}`, { exact: true })).toHaveCount(
    2,
  );

  await app.pickFiles(join(folder, "exported.json"));
  await app.command("Export profiles");
  await expect(page.getByRole("log")).toContainText("Exported 1 profile");
  await app.command("Import profiles");
  await expect(page.getByRole("button", { name: /^prod-eu \(2\)/ })).toBeVisible();

  const clipboard = await app.captureClipboard();
  await app.command("Copy diagnostics");
  await expect.poll(clipboard).toMatch(/^Ammeter \d.*\nElectron \d/);
  await app.close();
  expect(filesHolding(folder, "prod-eu").length).toBeGreaterThan(0);
  expect(filesHolding(folder, "canary")).toEqual([]);
});

test("the workspace comes back within the queue safeguard, survives damage, and takes a second launch's flags", async ({
  launch,
  sandbox,
}) => {
  const server = await sandbox({ topics, queues: [{ name: "work", semantics: "at-most-once" }] });
  await server.publish("px", { id: 1 }, { id: 2 });
  const first = await launch(`--connect=${server.uri}`, "--topic=px", "--live");
  await expect(first.status).toContainText("live");
  await applyFilter(first, "/id = 2");
  await server.publish("work", { id: 1 }, { id: 2 }, { id: 3 });
  await openTopic(first, "work");
  await openTopic(first, "^wo");
  await expect(first.status).toContainText("3 rows");
  await first.resize(1100, 650);
  await expect.poll(() => first.page.evaluate(() => innerWidth)).toBe(1100);
  await first.command("Switch between the light and dark theme");
  await expect(first.page.locator("html")).toHaveAttribute("data-theme", "dark");
  await first.close();

  const settings = join(first.home, "settings.json");
  writeFileSync(settings, readFileSync(settings).subarray(0, 40));

  const app = await launch();
  const { page, rows, status } = app;
  await expect(page.getByRole("log")).toContainText(/settings\.json is damaged.*kept as/);
  await expect(page.getByRole("tablist", { name: "Open tabs" }).getByRole("tab")).toHaveText(["px", "work", "^wo"]);
  expect(await page.evaluate(() => innerWidth)).toBe(1100);
  for (const [tab, count] of [
    ["^wo", "3 rows"],
    ["work", "3 rows"],
    ["px", "1 row"],
  ]) {
    await page.getByRole("tab", { name: tab, exact: true }).click();
    await expect(status).toContainText(new RegExp(`snapshot.*${count}`));
  }
  await expect.poll(() => columnTexts(rows, "id")).toEqual(["2"]);
  expect(await subscribedTopics(server)).toEqual(["px", "px"]);
  expect(await server.bodies("work")).toHaveLength(3);

  const { executablePath, args } = await electronCommand([
    `--connect=${server.uri}`,
    "--topic",
    "px",
    "--filter=/id = 1",
    "--live",
  ]);
  const second = spawn(executablePath, args, { env: { ...process.env, AMMETER_HOME: app.home }, stdio: "ignore" });
  expect(await once(second, "exit")).toEqual([0, null]);
  await expect(status).toContainText("live");
  await expect.poll(() => columnTexts(rows, "id")).toEqual(["1"]);
});

test("a sort, a limit and a second launch's read-only outlast a restart, and nothing is hidden or closed for good unasked", async ({
  launch,
  sandbox,
}) => {
  const server = await sandbox({ topics });
  await server.publish("px", { id: 2 }, { id: 1 }, { id: 3 });
  const first = await launch(`--connect=${server.uri}`, "--topic=px");
  await first.rows.getByRole("columnheader", { name: "id", exact: true }).click();
  await expect.poll(() => columnTexts(first.rows, "id")).toEqual(["1", "2", "3"]);
  await first.command("Settings");
  await first.page.getByRole("dialog").getByRole("textbox").first().pressSequentially("10,000,000");
  await first.close();

  const app = await launch();
  const { page, rows } = app;
  const button = (name: string) => page.getByRole("button", { name, exact: true });
  await expect.poll(() => columnTexts(rows, "id")).toEqual(["1", "2", "3"]);
  await app.command("Settings");
  await expect(page.getByRole("dialog").getByRole("textbox").first()).toHaveValue("10000000");
  await page.keyboard.press("Escape");

  const { executablePath, args } = await electronCommand(["--read-only"]);
  await once(spawn(executablePath, args, { env: { ...process.env, AMMETER_HOME: app.home }, stdio: "ignore" }), "exit");
  await expect(page.getByRole("banner")).toContainText("read-only");
  await app.command("Restart the engine");
  const oldGrid = await rows.elementHandle();
  await button("Restart the engine").click();
  await expect.poll(() => oldGrid.evaluate((grid) => grid.isConnected)).toBe(false);
  await expect(app.status).toContainText("3 rows");
  await expect(page.getByRole("banner")).toContainText("read-only");

  await page.keyboard.press("Control+f");
  await expect(rows.getByLabel("Find", { exact: true })).toBeFocused();
  await button("Close find").click();
  await button("Find").click();
  await expect(rows.getByLabel("Find", { exact: true })).toBeFocused();

  await rows.getByRole("columnheader", { name: "id", exact: true }).click({ button: "right" });
  await page.getByRole("menuitem", { name: "Choose columns" }).click();
  await button("Hide all").click();
  await button("Done").click();
  await button("Choose columns…").click();
  await button("Reset").click();
  await button("Done").click();
  await expect.poll(() => columnTexts(rows, "id")).toEqual(["1", "2", "3"]);

  await app.command("Disconnect");
  await expect(page.getByRole("alertdialog").getByRole("listitem")).toHaveText(["px"]);
  await button("Cancel").click();
  await expect(rows).toBeVisible();
  await app.command("Disconnect");
  await button("Disconnect").click();
  await expect(rows).toBeHidden();
});

test("the window works by keyboard, passes axe in both themes, and fits 1280×720 at 200%", async ({ launch }) => {
  const app = await launch();
  const { page, rows, inspector, status, electron } = app;
  const press = (key: string) => page.keyboard.press(key);
  await app.resize(1280, 720);
  await expect(status).toContainText("live");
  await press("Control+k");
  await page.keyboard.type("open topic orders");
  await press("Escape");
  await press("Control+t");
  await page.keyboard.type("orders");
  await press("Enter");
  await expect(page.getByRole("tab", { name: "orders", selected: true })).toBeVisible();
  await expect(rows.getByRole("gridcell").first()).toBeVisible();
  await press("Control+l");
  await expect(page.getByRole("textbox", { name: "Filter", exact: true })).toBeFocused();
  await expect(async () => {
    await press("Tab");
    expect(await rows.evaluate((grid) => grid.contains(document.activeElement))).toBe(true);
  }).toPass({ intervals: [0] });
  await press("ArrowDown");
  await expect(inspector.getByRole("tab", { name: "Hex" })).toBeVisible();
  await press("Control+p");
  await expect(status).toContainText("paused");
  expect(await axeFindings(page)).toEqual([]);

  await electron.evaluate(({ Menu }) => Menu.getApplicationMenu().getMenuItemById("shell.theme").click());
  await expect(page.locator("html")).toHaveAttribute("data-theme", "dark");
  expect(await axeFindings(page)).toEqual([]);
  await press("F1");
  await expect(page.getByRole("dialog")).toContainText(/Command palette\s*Ctrl\+K/);
  await press("Escape");

  await electron.evaluate(({ BrowserWindow }) => BrowserWindow.getAllWindows()[0].webContents.setZoomFactor(2));
  await expect.poll(() => page.evaluate(() => innerWidth)).toBe(640);
  for (const name of ["Resume", "Connect to a server", "More actions"]) {
    await expect(page.getByRole("button", { name, exact: true })).toBeInViewport({ ratio: 1 });
  }
  await expect(status).toBeInViewport({ ratio: 1 });
  await expect(rows.getByRole("gridcell").first()).toBeInViewport();
  await press("Control+w");
  await expect(page.getByRole("tab", { name: "van_location", selected: true })).toBeVisible();
});

test("the app recovers with a message when the engine or the page dies", async ({ launch, sandbox, folder }) => {
  skipDemo(folder);
  const server = await sandbox({ topics });
  await server.publish("px", { id: 1 });
  const app = await launch();
  const { page, electron, status } = app;
  await connectTo(app, server.uri, { "Admin URL": server.adminUrl });
  await openTopic(app, "px");
  await expect(status).toContainText("1 row");

  await electron.evaluate(() => void process.on("worker", (worker) => (globalThis.engineThread = worker)));
  await app.command("Restart the engine");
  await page.getByRole("button", { name: "Restart the engine" }).click();
  await expect.poll(() => electron.evaluate(() => globalThis.engineThread !== undefined)).toBe(true);
  await expect(status).toContainText("1 row");
  await electron.evaluate(() => globalThis.engineThread.terminate());
  await expect(page.getByRole("alert")).toContainText("The engine stopped");
  await expect.poll(async () => (await server.control("state")).links).toEqual([]);
  await server.publish("px", { id: 2 });
  await page.getByRole("button", { name: "Restart the engine" }).click();
  await expect(status).toContainText(/live.*2 rows/);

  // Playwright's page does not outlive its process, so the text is read through the main process.
  const text = () =>
    electron.evaluate(({ BrowserWindow }) => {
      const { webContents } = BrowserWindow.getAllWindows()[0];
      return webContents.isCrashed() || webContents.isLoading()
        ? ""
        : webContents.executeJavaScript("document.body.innerText");
    });
  await electron.evaluate(({ BrowserWindow }) => {
    const { webContents } = BrowserWindow.getAllWindows()[0];
    const reloaded = new Promise((resolve) => webContents.once("did-finish-load", () => resolve(true)));
    process.kill(webContents.getOSProcessId(), "SIGKILL");
    return reloaded;
  });
  await expect.poll(text).toMatch(/2 rows[^]*was started again/);
  await expect.poll(async () => (await server.control("state")).links).toHaveLength(2);
});
