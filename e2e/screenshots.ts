// Takes the README's screenshots: npm run screenshots
import { join } from "node:path";
import { expect, root, test } from "./support/app.ts";

test("screenshots", async ({ launch }) => {
  const app = await launch();
  const { page } = app;
  const shoot = async (name: string) => {
    await page.mouse.move(700, 18);
    await page.screenshot({ path: join(root, "assets", "screenshots", `${name}.png`) });
  };
  await app.resize(1440, 860);
  await app.command("Switch between the light and dark theme");
  await expect(app.status).toContainText(/([6-9]|\d\d) removed/);
  await app.removedRows.getByRole("gridcell", { name: "no longer matches" }).first().click();
  await expect(app.inspector).toContainText("/status = 'active'");
  await shoot("live-grid");

  await app.command("Switch between the light and dark theme");
  await page.getByRole("treeitem", { name: /^jobs(?!_)/ }).click();
  await page.getByRole("region", { name: "Messages", exact: true }).getByRole("gridcell").first().click();
  await expect(app.inspector.getByRole("tab", { name: "Hex" })).toBeVisible();
  await shoot("queue-desk");

  await page.getByRole("tab", { name: "van_location" }).click();
  await app.rows.getByRole("gridcell").nth(30).click({ button: "right" });
  await page.getByRole("menuitem", { name: "Show its frame" }).click();
  await expect(page.getByRole("tabpanel").first()).toContainText("7B 22");
  await shoot("trace");

  await app.command("Sandbox controls");
  await page.getByRole("button", { name: "Start: A bad night" }).click();
  await expect(page.getByRole("button", { name: "Open prices" })).toBeVisible();
  await app.command("Open this server's log");
  await app.command("Show the timeline");
  for (const [name, time] of Object.entries({ From: "-165m", To: "-125m" })) {
    await page.getByRole("textbox", { name, exact: true }).fill(time);
    await page.keyboard.press("Enter");
  }
  await expect(app.status).toContainText("7 events");
  await page.getByRole("gridcell", { name: "dropped", exact: true }).click();
  await expect(page.getByRole("button", { name: "Log then" })).toBeEnabled();
  await shoot("timeline");
});
