import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { readCapture, saveCapture, troubledSession } from "../test/support/captures.ts";
import { axeFindings, columnTexts, expect, root, skipDemo, test, type App } from "./support/app.ts";

function panes({ page }: App) {
  const region = (name: string) => page.getByRole("region", { name, exact: true });
  const frames = region("Frames");
  return {
    frames,
    decoded: region("Decoded"),
    bytes: region("Bytes"),
    findings: region("Findings"),
    timeline: region("Timeline"),
    numbers: async () => (await columnTexts(frames, "No.")).join(" "),
    cell: (name: string) => frames.getByRole("gridcell", { name, exact: true }).first(),
    button: (name: string | RegExp) => page.getByRole("button", { name, exact: true }),
  };
}

test("someone else's capture is read, narrowed, replayed and exported with no server", async ({ launch, folder }) => {
  skipDemo(folder);
  const app = await launch();
  const { page } = app;
  const { frames, decoded, bytes, findings, timeline, numbers, cell, button } = panes(app);
  await app.resize(1280, 720);
  await app.pickFiles(saveCapture(folder, troubledSession()));
  await app.command("Open a trace file");
  await expect(app.status).toContainText("complete · 25 frames · 27 messages");

  await frames.getByRole("columnheader", { name: "Bytes" }).click({ button: "right" });
  await expect(page.getByRole("menuitem", { name: "Sort" })).toHaveText(["Sort, filter or summarise, in Messages"]);
  await page.keyboard.press("Escape");
  await expect(frames.locator("[aria-sort]")).toHaveCount(0);

  await cell("logon").click();
  await decoded.getByRole("treeitem", { name: 'pw "*******"' }).click();
  await expect(bytes).toContainText("7 bytes from offset");
  await expect(bytes.locator("mark").first()).toContainText("2A");
  await cell("logon").click();
  await page.keyboard.press("j");
  await expect(decoded).toContainText("success");
  await page.keyboard.press("j");
  await expect(decoded).toContainText("user_id");

  await cell("3 records").dblclick();
  await cell("8.2").click();
  await expect(decoded).toContainText("9007199254740993");
  expect(await axeFindings(page)).toEqual([]);
  await cell("8.1").click();
  await expect(decoded).toContainText("1.10");
  await button("Follow").click();
  await page.getByRole("menuitem", { name: "SOW key 1" }).click();
  await expect.poll(numbers).toBe("8 8.1 11");
  await cell("11").click({ button: "right" });
  await page.getByRole("menuitem", { name: "Follow its subscription or query" }).click();
  await expect.poll(numbers).toBe("5 6 7 8 9 10 11 14 15");

  // A finding leads to its frame even when that is hidden.
  await expect(findings).toContainText("3 errors");
  await findings.getByRole("button", { name: "sow failed: bad filter" }).click();
  await expect(decoded).toContainText("bad filter");
  await expect(button(/^Clear: Following/)).toHaveCount(0);

  const filter = page.getByRole("textbox", { name: "Display filter" });
  await filter.fill("/t = 'orders' AND /px > 40");
  await page.keyboard.press("Enter");
  await expect.poll(numbers).toBe("8 8.2 15");
  await filter.fill("");
  await page.keyboard.press("Enter");
  const plot = (await timeline.locator(".u-over").boundingBox())!;
  await page.mouse.move(plot.x + plot.width * 0.045, plot.y + 20);
  await page.mouse.down();
  await page.mouse.move(plot.x + plot.width * 0.16, plot.y + 20, { steps: 3 });
  await page.mouse.up();
  await page.getByRole("checkbox", { name: "Hide heartbeats" }).check();
  await expect.poll(numbers).toBe("11 14");

  await app.pickFiles(join(folder, "vendor.pcapng"));
  await button("Export…").click();
  await page.getByRole("combobox", { name: "Mask" }).selectOption("fields");
  await page.getByRole("textbox", { name: "Fields to mask" }).fill("/who");
  await page.getByRole("dialog").getByRole("button", { name: "Export…" }).click();
  await expect(page.getByRole("log", { name: "Notices" }).getByText("Exported 2 frames")).toBeVisible();
  expect(readCapture(join(folder, "vendor.pcapng")).frames[0].text).toContain('{"id":1,"px":1.25,"who":"***"}');

  await button("SOW grid").click();
  await expect.poll(() => columnTexts(app.rows, "px")).toEqual(["1.25", "9007199254740993", "44"]);
  await expect(app.removedRows.getByRole("gridcell", { name: "deleted" })).toBeVisible();
  await app.rows.getByRole("gridcell", { name: "Al" }).click();
  await page.getByRole("slider", { name: "Moment in the trace" }).fill("100");
  await expect.poll(() => columnTexts(app.rows, "px")).toEqual(["1.10", "9007199254740993", "30"]);
  await expect(app.status).toContainText("3 rows · 0 removed");
  expect(await axeFindings(page)).toEqual([]);
  await app.rows.getByRole("gridcell", { name: "Bo" }).click({ button: "right" });
  await page.getByRole("menuitem", { name: "Show its frame" }).click();
  await expect(decoded).toContainText("Bo");
  await expect(cell("8.3")).toBeVisible();

  await app.close();
  const again = await launch();
  await again.page.getByRole("button", { name: "Read it again" }).click();
  await expect(again.status).toContainText("25 frames");
});

test("a failed logon leaves a trace that can be saved and reopened", async ({ launch, sandbox, folder }) => {
  const { uri } = await sandbox({ password: "right" });
  const app = await launch(`--connect=${uri.replace("//", "//ops:wrong-one@")}`);
  const { findings, button } = panes(app);
  await app.page.getByRole("button", { name: /^Failure ack/ }).click();
  await expect(findings).toContainText("logon failed");
  // A frozen copy opens at the frame that froze it.
  await expect(app.page.getByRole("region", { name: "Decoded" })).toContainText(/reason.*auth failure/);

  const path = join(folder, "logon.pcapng");
  await app.pickFiles(path);
  await button("Save…").click();
  await app.page.getByRole("log", { name: "Notices" }).getByRole("button", { name: "Open" }).click();
  await expect(app.page.getByRole("tab", { name: "logon.pcapng", selected: true })).toBeVisible();
  await expect(findings).toContainText("logon failed");
  expect(readFileSync(path).includes("wrong-one")).toBe(false);
});

test("the flight recorder shows a row's frame and follows the tail; captures and taps record", async ({
  launch,
  sandbox,
  folder,
}) => {
  const server = await sandbox({ topics: [{ name: "orders", keys: ["/id"] }] });
  const orders = (from: number, count: number) =>
    Array.from({ length: count }, (_, at) => ({ id: from + at, note: `n${from + at}` }));
  await server.publish("orders", ...orders(0, 3));
  const app = await launch(`--connect=${server.uri}`, "--topic=orders", "--live");
  const { page } = app;
  const { frames, decoded, button } = panes(app);
  const summaries = async () => (await columnTexts(frames, "Summary")).join("\n");

  await app.rows.getByRole("gridcell", { name: "n1" }).click({ button: "right" });
  await page.getByRole("menuitem", { name: "Show its frame" }).click();
  await expect(decoded).toContainText("n1");
  await expect(app.status).toContainText("live");

  await page.keyboard.press("Control+End");
  await server.publish("orders", ...orders(3, 100));
  await expect.poll(summaries).toContain("n102");
  await frames.hover();
  await page.mouse.wheel(0, -1200);
  await expect.poll(summaries).not.toContain("n102");
  const before = await frames.getByRole("grid").getAttribute("aria-rowcount");
  await server.publish("orders", ...orders(103, 50));
  await expect
    .poll(async () => Number(await frames.getByRole("grid").getAttribute("aria-rowcount")))
    .toBeGreaterThanOrEqual(Number(before) + 50);
  expect(await summaries()).not.toMatch(/n102|n152/);

  const path = join(folder, "capture.pcapng");
  await app.pickFiles(path);
  await app.command("Capture traffic to a file");
  await page.getByRole("textbox", { name: "A message that matches" }).fill("/note = 'n202'");
  await button("Choose a file and start").click();
  await button("1 capture").click();
  await server.publish("orders", ...orders(200, 5));
  await expect(page.getByRole("group", { name: "Capture" })).toContainText("a message matched its filter");
  expect(readCapture(path).frames.at(-1).text).toContain("n202");

  await button("Tap another application…").click();
  await page.getByLabel("Port to listen on").fill("soon");
  await button("Start the tap").click();
  await expect(page.getByRole("dialog").getByRole("alert")).toContainText("The port must be a whole number");
  await expect(page.getByLabel("Port to listen on")).toHaveValue("soon");
  await page.getByLabel("Port to listen on").clear();
  // Both clicks come before the next render, and must still start only one tap.
  await button("Start the tap").evaluate((submit: HTMLElement) => [submit.click(), submit.click()]);
  const [address] = /127[\d.:]+\d/.exec(await page.getByText("Point the application at").innerText())!;
  await promisify(execFile)(process.execPath, [join(root, "dist/cli.cjs"), "ping", "-server", address], {
    env: { ...process.env, AMMETER_HOME: app.home },
  });
  await expect.poll(() => columnTexts(frames, "Command")).toEqual(expect.arrayContaining(["logon", "[close]"]));
  await button("1 tap").click();
  expect(await axeFindings(page)).toEqual([]);
  await button("Stop the tap").click();
  await expect(button("1 tap")).toHaveCount(0);

  // The tap's recorder is gone, and its tab still shows what it heard.
  const saved = join(folder, "tap.pcapng");
  await page.getByRole("tab", { name: `Trace: Tap ${address}` }).click();
  await app.pickFiles(saved);
  await button("Save…").click();
  await expect(page.getByText(`Saved the trace to ${saved}.`).first()).toBeVisible();
  expect(readCapture(saved).frames[0].text).toContain("logon");
});
