import { join } from "node:path";
import { Client } from "../dist/library.js";
import { PROFILES_FORMAT } from "../electron/engine/formats/settings/formats.ts";
import { writeVersioned } from "../electron/engine/formats/settings/versioned-file.ts";
import { profileSchema } from "../shared/contract/profile.ts";
import { pair } from "../test/support/estate-members.ts";
import { axeFindings, expect, test } from "./support/app.ts";

test("the estate opens by itself, and leads from each problem to its cause", async ({ launch, sandbox, folder }) => {
  const estate = await sandbox({ estate: true });
  const addresses = (...names) =>
    names.map((name) => estate.instance(name)).map(({ uri, adminUrl }) => ({ uri, adminUrl }));
  const profiles = [
    { id: "ny", name: "New York", environment: "production", inEstate: true, addresses: addresses("ny-1", "ny-2") },
    { id: "ldn", name: "London", addresses: addresses("ldn-1") },
  ];
  writeVersioned(
    join(folder, "home", "profiles.json"),
    PROFILES_FORMAT,
    profiles.map((each) => profileSchema.parse(each)),
  );
  await estate.control("setLink", { from: "ny-1", to: "ldn-1", cut: true });
  const { page, status, command } = await launch();
  const region = (name) => page.getByRole("region", { name, exact: true });
  const dialog = page.getByRole("dialog");
  const down = region("Problems").getByRole("row", { name: /link ldn-1 is down/ });

  await expect(status).toContainText("2 of 2 servers read");
  await expect(page.getByRole("button", { name: "ny-1 · link down to ldn-1" })).toBeVisible();
  await down.getByRole("button", { name: "See the link" }).click();
  await expect(region("Replication").getByText("ny-1 → ldn-1")).toBeFocused();
  await region("Replication").getByRole("button", { name: "Watch London" }).first().click();
  await expect(status).toContainText("3 of 3 servers read");
  expect(await axeFindings(page)).toEqual([]);

  await down.getByRole("button", { name: /^Mute/ }).click();
  await dialog.getByLabel("Note").fill("Carrier ticket 4411");
  await dialog.getByRole("button", { name: "Mute" }).click();
  await expect(down).toContainText("Carrier ticket 4411");
  await expect(page.getByRole("button", { name: "link down to ldn-1" })).toHaveCount(0);

  await page.getByRole("button", { name: "Actions for server ny-1" }).click();
  await page.getByRole("menuitem", { name: "Thresholds…" }).click();
  await dialog.getByLabel("Low disk").fill("101");
  await expect(dialog.getByRole("button", { name: "Save thresholds" })).toBeDisabled();
  await dialog.getByLabel("Low disk").fill("100");
  await dialog.getByRole("button", { name: "Save thresholds" }).click();
  await expect(region("Problems").getByRole("row", { name: /ny-1.*Disk/ })).toBeVisible();

  // New York connects to ny-1, so a topic of ny-2 must not open there.
  const search = page.getByRole("searchbox", { name: "Find a client or a topic" });
  await search.fill("ORDERS");
  const orders = (server) =>
    region("Topics").getByRole("row", { name: server }).getByRole("button", { name: "orders", exact: true });
  await orders("ny-2").click();
  await expect(dialog).toContainText("New York is not connected to ny-2");
  await page.keyboard.press("Escape");
  await search.fill("");

  const client = new Client({ name: "pricer-7" });
  await client.connect(estate.instance("ny-2").uri);
  await search.fill("pricer-7");
  await region("Clients").getByRole("button", { name: "pricer-7", exact: true }).click();
  await expect(dialog).toContainText("pricer-7 on ny-2");
  await expect(dialog.getByRole("button", { name: "Disconnect pricer-7…" })).toBeEnabled();
  await page.keyboard.press("Escape");
  await client.close();
  await search.fill("");

  await estate.control("setInstance", { name: "ny-2", up: false });
  await expect(region("Problems").getByRole("row").first()).toContainText(/critical.*ny-2.*Try again/);
  await expect(region("Servers").getByRole("row", { name: "ny-2" })).toContainText("cannot be read");

  await search.fill("orders");
  await expect(page.getByText("Not searched, for want of figures: ny-2.")).toBeVisible();
  await orders("ny-1").click();
  await expect(page.getByRole("tab", { name: /orders/, selected: true })).toBeVisible();

  await command("Watches");
  await page.getByRole("button", { name: "Webhook…" }).click();
  await dialog.getByLabel("Webhook URL").fill("not a URL");
  await dialog.getByRole("button", { name: "Use this webhook" }).click();
  await expect(dialog.getByRole("alert")).toContainText("should begin with https://");
});

test("asking whether it is safe to fail over never shows the verdict from before", async ({
  launch,
  sandbox,
  folder,
}) => {
  const estate = await sandbox({ estate: pair(), admin: { intervalMs: 200 } });
  const addresses = ["a", "b"].map((name) => estate.instance(name)).map(({ uri, adminUrl }) => ({ uri, adminUrl }));
  writeVersioned(join(folder, "home", "profiles.json"), PROFILES_FORMAT, [
    profileSchema.parse({ id: "p", name: "Pair", inEstate: true, addresses }),
  ]);
  const { page, status } = await launch();
  await page.clock.install();
  const press = (name) => page.getByRole("button", { name, exact: true }).click();
  const ask = async () => {
    await page.getByRole("tab", { name: /Estate/ }).click();
    await press("Actions for server a");
    await page.getByRole("menuitem", { name: "Safe to fail over?" }).click();
  };
  const verdict = page.locator(".failover > .banner");
  const comparison = page.getByRole("row", { name: /orders on a and b/ });

  await ask();
  await expect(verdict).toContainText("Yes, it is safe to fail over between a and b");
  expect(await axeFindings(page)).toEqual([]);
  await page.getByRole("checkbox", { name: "orders" }).check();
  await press("Check again, comparing these by key");
  await expect(comparison).toBeVisible();
  await page.clock.fastForward(61_000);
  await expect(status).toContainText("out of date");

  await estate.control("setLink", { from: "a", to: "b", syncType: "async" });
  await ask();
  await expect(verdict).toContainText("No, it is not safe to fail over. The link from a to b has been downgraded");
  await expect(comparison).toBeVisible();
});
