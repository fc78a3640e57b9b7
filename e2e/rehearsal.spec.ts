import { axeFindings, expect, test } from "./support/app.ts";

test("the sandbox's controls force a failover, stall acks and set up an incident", async ({ launch }) => {
  const app = await launch();
  const { page } = app;
  await expect(app.rows.getByRole("gridcell").first()).toBeVisible();
  await app.command("Sandbox controls");
  const addresses = page.getByRole("region", { name: "Addresses" });
  const press = (name: string) => page.getByRole("button", { name, exact: true }).click();
  await expect(app.status).toContainText("running normally");
  expect(await axeFindings(page)).toEqual([]);

  await press("Take down the first address");
  await expect(addresses).toContainText(/First addressdown.*Second addressup, [1-9]/);
  await press("Stall persisted");
  await press("Stop feeds");
  await expect(app.status).toContainText(/first address down.*persisted acks stalled.*feeds stopped/);
  for (const name of ["Bring up the first address", "Flowing", "Start feeds"]) await press(name);
  await expect(app.status).toContainText("running normally");

  await press("Refuse logons");
  await expect(page.getByRole("alert").filter({ hasText: "auth failure" })).toBeVisible();
  await press("Accept logons");
  await expect(page.getByRole("banner")).toContainText(/(?<!not )connected to/);

  await press("Start: A missing or stale row");
  await press("Open client_orders");
  await expect(app.rows.getByRole("gridcell", { name: "1002", exact: true })).toBeVisible();
  await app.command("Sandbox controls");
  await press("Open jobs");
  await expect(page.getByRole("gridcell", { name: "settlement-worker" })).toBeVisible();
});
