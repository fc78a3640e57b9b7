import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { edited, writeConfigs } from "../test/support/config-files.ts";
import { axeFindings, expect, test } from "./support/app.ts";

const SECRET = [
  "<Admin>",
  "<Admin><Authentication><Options><Password>hunter2</Password></Options></Authentication>",
] as const;

test("the doctor finds a broken link, shows it in the source, and feeds profiles", async ({
  launch,
  sandbox,
  folder,
}) => {
  const server = await sandbox({
    name: "rehearsal",
    queues: [{ name: "jobs" }],
    topics: [{ name: "orders", keys: ["/id"] }],
    sowStatsMs: 100,
  });
  const files = writeConfigs(folder, {
    "east.xml": edited("east", SECRET),
    "west.xml": edited("west", ["<Key>/id", "<Key>/ref"]),
  });
  const app = await launch(`--connect=${server.uri}`);
  const { page } = app;
  const source = page.getByRole("region", { name: "Source" });
  const open = (name) => page.getByRole("tab", { name }).click();

  // With no admin URL, the topics come from /AMPS/SOWStats and their kind is unknown.
  await expect(page.getByRole("tree", { name: "Topics" })).toContainText(/Kind unknown.*orders/);

  await app.pickFiles(...files);
  await app.command("Config doctor");
  await page.getByRole("button", { name: "Open files…" }).click();
  await expect(app.status).toContainText("2 errors");
  await expect(page.getByRole("list", { name: "Findings" })).toContainText(
    "keyed on /depot, /id on east, but on /depot, /ref on west",
  );
  await expect(source.locator(".cm-activeLine[data-severity=error]")).toContainText("parcels");
  expect(await axeFindings(page)).toEqual([]);
  await page.getByRole("button", { name: "west.xml:33", exact: true }).click();
  await expect(source.locator(".cm-activeLine")).toContainText("<Key>/depot</Key>");

  await open("Replication");
  await expect(page.getByRole("row", { name: "east → west" })).toContainText("fails keys");
  await expect(page.getByRole("img", { name: "Replication topology" })).toContainText("async · fails");
  writeFileSync(files[1], edited("west"));
  await page.getByRole("button", { name: "Check again" }).click();
  await expect(page.getByRole("row", { name: "east → west" })).toContainText("passes");
  await expect(source).toContainText("<Password>********</Password>");

  writeFileSync(files[1], edited("west", ["<Key>/id", "<Key>$${KEY}"]));
  await page.getByRole("textbox", { name: "Variables" }).fill("KEY=/ref");
  await page.keyboard.press("Enter");
  await expect(page.getByRole("row", { name: "east → west" })).toContainText("fails keys");
  await page.getByRole("textbox", { name: "Variables" }).fill("KEY=/id");
  await page.keyboard.press("Enter");
  await expect(page.getByRole("row", { name: "east → west" })).toContainText("passes");

  await open("What happens to this topic?");
  await page.getByRole("combobox", { name: "Topic" }).fill("bookings");
  await expect(page.getByRole("table", { name: "Published to east" }).getByRole("row")).toHaveText([
    /^Storedno/,
    /^Loggedyes/,
    /^FeedsyesThe queue "dispatch"/,
    /^Replicatedyeswest, sync/,
  ]);

  await open("Summary");
  const east = page.getByRole("region", { name: "east", exact: true });
  await expect(east.getByRole("row", { name: "browsers" })).toContainText("does not speak WebSocket");
  expect(await axeFindings(page)).toEqual([]);
  await east.getByRole("button", { name: "Make a profile from clients" }).click();
  await expect(page.getByRole("button", { name: "Actions for east" })).toBeVisible();
  await page.getByRole("log").getByRole("button", { name: "Edit" }).click();
  const values = () =>
    page
      .getByRole("dialog")
      .getByRole("textbox")
      .evaluateAll((inputs) => inputs.map(({ value }) => value));
  await expect
    .poll(values)
    .toEqual(expect.arrayContaining(["east", "tcp://localhost:7007/amps/json", "http://localhost:7085"]));
  await page.getByRole("button", { name: "Cancel" }).click();

  await east.getByRole("button", { name: "Use its queue list for" }).click();
  await page.getByRole("menuitem").first().click();
  await page.getByRole("button", { name: "Use this list" }).click();
  await expect(page.getByRole("tree", { name: "Topics" })).toContainText(/Queues \(1\)oldestdepthdispatch/);
  await page.getByRole("treeitem", { name: "orders" }).click();
  await expect(app.status).toContainText("live");
});

test("a running configuration is read with its secrets masked, beside its live lag", async ({ launch, sandbox }) => {
  const link = {
    id: "1",
    name: "west",
    destination_name: "west",
    is_connected: "1",
    seconds_behind: "42",
    replication_type: "sync",
  };
  const replies = {
    "/amps/instance.json": JSON.stringify({ amps: { instance: { name: "east", replication: [link] } } }),
    "/amps/instance/config.xml": edited("east", SECRET, [/<Include>.*/, ""]),
  };
  const admin = createServer(({ url }, response) => response.writeHead(url in replies ? 200 : 403).end(replies[url]));
  await once(admin.listen(0, "127.0.0.1").unref(), "listening");
  const app = await launch(`--connect=${(await sandbox()).uri}`, `--admin=http://127.0.0.1:${admin.address().port}`);
  const { page } = app;

  await app.command("Health of this server");
  const problems = page.getByRole("region", { name: "What is wrong right now" });
  await expect(problems).toContainText(/link west is 42 s behind.*did not report them: clients, queues, disks/);
  await page.getByRole("button", { name: "Check the configuration" }).click();
  await page.getByRole("tab", { name: "Replication" }).click();
  await expect(page.getByRole("img", { name: "Replication topology" })).toContainText("sync · 42 s behind");
  await page.getByRole("tab", { name: "Summary" }).click();
  await page.getByRole("button", { name: "clients", exact: true }).click();
  await expect(page.getByRole("region", { name: "Source" })).toContainText("<Password>********</Password>");
  admin.close();
});
