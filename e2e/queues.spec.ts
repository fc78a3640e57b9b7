import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { SCENARIOS } from "../shared/contract/sandbox.ts";
import { axeFindings, columnTexts, expect, test, type App } from "./support/app.ts";
import { chooseFromMore } from "./support/steps.ts";

const [A, B, C] = ["A", "B", "C"].map((id) => `{"id":"${id}"}`);

function deskOf({ page, command }: App) {
  const messages = page.getByRole("region", { name: "Messages", exact: true });
  const button = (name: string | RegExp) => page.getByRole("button", { name, exact: true });
  return {
    messages,
    button,
    question: page.getByRole("alertdialog"),
    outcome: page.getByRole("region", { name: "Outcome" }),
    column: (name: string) => () => columnTexts(messages, name),
    select: (text: string) => messages.getByRole("gridcell", { name: text, exact: true }).last().click(),
    open: async (queue: string) => {
      await command("Open a queue");
      await page.getByRole("combobox", { name: "Queue" }).fill(queue);
      await page.keyboard.press("Enter");
    },
  };
}

test("the desk removes exactly what the operator saw, and nothing after a lost link", async ({ launch, sandbox }) => {
  const queues = [
    { name: "jobs", maxDeliveries: 1 },
    { name: "work", leaseMs: 600_000 },
  ];
  const server = await sandbox({ queues, logged: ["parked"] });
  for (const { name } of queues) await server.publish(name, A, B, C);
  const app = await launch(`--connect=${server.uri}`, `--admin=${server.adminUrl}`);
  const { page } = app;
  const { open, messages, column, select, button, question, outcome } = deskOf(app);

  await test.step("Enter cancels; with MaxDeliveries 1, removing B leaves A and C", async () => {
    await open("jobs");
    await expect.poll(column("id")).toEqual(["A", "B", "C"]);
    await expect(app.status).toContainText("MaxDeliveries 1");
    await select("B");
    await button("Ack…").click();
    await expect(question).toContainText(B);
    await page.keyboard.press("Enter");
    await expect(question).toBeHidden();
    await button("Ack…").click();
    await button("Ack 1 message").click();
    await expect(outcome).toContainText("Confirmed. Acked 1 message.");
    await expect.poll(column("id")).toEqual(["A", "C"]);
    await expect(messages.locator(":focus")).toHaveCount(1);
    expect(await server.bodies("jobs")).toEqual([A, C]);
  });

  await test.step("a refused move keeps the original, and the repair", async () => {
    await server.control("deny", { topic: "parked", access: "write" });
    await select("A");
    await button("Move or repair…").click();
    await page.getByLabel("Publish the copy to").fill("parked");
    await page.getByRole("textbox", { name: "Body" }).fill('{"id":"A2"}');
    await button("Continue…").click();
    await expect(question).toContainText("a consumer may get both");
    await expect(question).toContainText('{"id":"A2"}');
    await button("Move 1 message").click();
    await expect(outcome).toContainText(/Refused. The original stays.*not entitled/);
    expect(await server.bodies("jobs")).toEqual([A, C]);
    await button("Move or repair…").click();
    await expect(page.getByRole("textbox", { name: "Body" })).toHaveText('{"id":"A2"}');
    await button("Cancel").click();
  });

  await test.step("a row opens in the composer", async () => {
    await messages.getByRole("gridcell", { name: "C", exact: true }).click({ button: "right" });
    await page.getByRole("menuitem", { name: "Edit and resend a copy" }).click();
    await expect(page.getByRole("textbox", { name: "Body" })).toHaveText(C);
    await app.command("Close tab");
  });

  await test.step("ack all spares a message published before the answer", async () => {
    await page.getByRole("textbox", { name: "Filter" }).fill("/id = 'C'");
    await expect(button("Ack all…")).toBeDisabled();
    await page.getByRole("textbox", { name: "Filter" }).fill("");
    await button("Ack all…").click();
    await expect(question).toBeVisible();
    await server.publish("jobs", B);
    await button("Ack 2 messages").click();
    await expect(outcome).toContainText("Acked 2 messages.");
    await button("Each message…").click();
    await expect(page.getByRole("dialog").getByRole("cell", { name: "Confirmed" })).toHaveCount(2);
    await page.keyboard.press("Escape");
    await app.command("Close tab");
    expect(await server.bodies("jobs")).toEqual([B]);
  });

  await test.step("a bookmark pasted from a log can be acted on", async () => {
    const [{ bookmark }] = await server.control("records", { topic: "jobs" });
    await open("jobs");
    await chooseFromMore(app, "Paste bookmarks…");
    await page.getByRole("textbox", { name: "Bookmarks" }).fill("03:12:07|4411|WARN|gave up|7|42|");
    await expect(button("Continue…")).toBeDisabled();
    await page.getByRole("checkbox", { name: /gave up/ }).check();
    await expect(button("Continue…")).toBeEnabled();
    await page.getByRole("textbox", { name: "Bookmarks" }).fill(`ERROR stuck on ${bookmark} (attempt 3)`);
    await page.getByRole("combobox", { name: "Action" }).selectOption("Expire");
    await button("Continue…").click();
    await expect(question).toContainText("may still be working on it");
    await button("Expire 1 message").click();
    await expect(outcome).toContainText("Expired 1 message.");
    expect(await server.bodies("jobs")).toEqual([]);
  });

  await test.step("giving up a message at MaxDeliveries is asked about, and leaves a copy to list and remove", async () => {
    await server.publish("jobs", A);
    await button("Take").click();
    await button("Start taking…").click();
    await button("Take 1 at a time").click();
    await expect(app.status).toContainText("1 held");
    await expect(button("Stop taking")).toBeFocused();
    await app.command("Close tab");
    await expect(question).toContainText("MaxDeliveries is 1");
    await button("Cancel").click();
    await app.command("Disconnect");
    await expect(question).toContainText("gives up its lease on 1 message");
    await button("Disconnect").click();
    await expect(question).toContainText("MaxDeliveries is 1");
    await button("Cancel").click();
    await app.electron.evaluate(({ app: electronApp }) => electronApp.quit());
    await expect(question).toContainText("MaxDeliveries is 1");
    await button("Cancel").click();
    await expect(app.status).toContainText("1 held");
    await button("Stop taking").click();
    await button("Give up and stop").click();
    await expect.poll(column("State")).toEqual(["expired by being returned"]);
    await expect(button("Start taking…")).toBeFocused();

    await app.command("Show the safety copies");
    await expect(app.status).toContainText("5 copies");
    expect(await axeFindings(page)).toEqual([]);
    await button("Remove…").first().click();
    await expect(question).toContainText(/no longer be able to restore.*the messages taken from jobs/);
    await button("Remove 1 copy").click();
    await expect(app.status).toContainText("4 copies");
  });

  await test.step("Take counts a lease down and marks a newcomer", async () => {
    await open("work");
    await button("Take").click();
    await page.getByRole("textbox", { name: "Filter" }).fill("/id != 'C'");
    await button("Start taking…").click();
    await expect(question).toContainText(/Only messages that match \/id != 'C'.*lease of 10 min/);
    await button("Take 1 at a time").click();
    await expect(app.status).toContainText("backlog granted 1");
    await expect.poll(column("Lease left")).toEqual([expect.stringMatching(/^9:\d\d$/)]);
    await select("A");
    await button("Ack…").click();
    await expect(question).toContainText("AMPS sends you the next message");
    await button("Ack 1 message").click();
    await expect.poll(column("State")).toEqual(["acked", "held; new arrival"]);
    await expect(messages.locator(":focus")).toHaveCount(1);
    expect(await axeFindings(page)).toEqual([]);
  });

  await test.step("a lost link withdraws the question and ends Take for good", async () => {
    await select("B");
    await button("Ack and stop…").click();
    await expect(question).toBeVisible();
    const before = (await server.commands()).length;
    await server.control("dropLinks");
    await expect(question).toBeHidden();
    await expect.poll(column("State")).toEqual(["acked", "link lost"]);
    await expect(button("Start taking…")).toBeEnabled();
    await expect(button("Ack…")).toBeDisabled();
    const since = (await server.commands()).slice(before);
    expect(since.filter(({ topic }) => topic === "work")).toEqual([]);
    expect(await server.bodies("work")).toEqual([B, C]);
  });
});

test("an at-most-once queue opened by name, by pattern and by a restored workspace still holds 3", async ({
  launch,
  sandbox,
}) => {
  const server = await sandbox({ queues: [{ name: "alerts", semantics: "at-most-once" }] });
  await server.publish("alerts", A, B, C);
  for (const topic of ["alerts", "^al.*"]) {
    const app = await launch(`--connect=${server.uri}`, `--topic=${topic}`);
    await expect.poll(() => columnTexts(app.rows, "id")).toEqual(["A", "B", "C"]);
    if (topic !== "alerts") {
      const { open, button, question } = deskOf(app);
      await open("alerts");
      await button("Take").click();
      await button("Start taking…").click();
      await expect(question).toContainText("If it is at-most-once, taking a message removes it for good");
      await button("Cancel").click();
    }
    await app.close();
  }
  const restored = await launch();
  await expect(restored.status).toContainText("not taking");
  await restored.page.getByRole("tab", { name: "^al.*" }).click();
  await expect.poll(() => columnTexts(restored.rows, "id")).toEqual(["A", "B", "C"]);
  expect(await server.bodies("alerts")).toEqual([A, B, C]);
  expect(
    (await server.commands()).filter(({ command, topic }) => /subscribe/.test(command) && topic?.includes("al")),
  ).toEqual([]);
});

test("the queue is stuck: its leased head is found, read, saved and acked", async ({ launch, sandbox, folder }) => {
  const server = await sandbox();
  const app = await launch(`--connect=${server.uri}`, `--admin=${server.adminUrl}`);
  const { open, column, messages, button, question, outcome } = deskOf(app);

  for (const leasing of ["sublet", "strict"] as const) {
    await server.control("scenario", { name: `hung-consumer-${leasing}` });
    const { topic } = SCENARIOS[`hung-consumer-${leasing}`];
    const [blamed] = await server.control("records", { topic });
    await open(topic);
    await button("Show the 1 leased").click();
    await expect.poll(async () => (await column("Leased to")())[0]).toBe(blamed.leasedTo);
    await messages.getByRole("gridcell", { name: blamed.leasedTo }).click();
    const path = join(folder, `${leasing}.jsonl`);
    await app.pickFiles(path);
    await button("Save…").click();
    await expect(app.page.getByText("Saved 1 message.")).toBeVisible();
    await expect.poll(() => existsSync(path) && readFileSync(path, "utf8")).toContain(JSON.stringify(blamed.body));

    await button("Ack…").click();
    await expect(question).toContainText(`Leased to ${blamed.leasedTo}, which may still be working on it.`);
    await expect(question).toContainText(leasing === "strict" ? "Leasing is strict" : "Sublet leasing");
    await button("Ack 1 message").click();
    await expect(outcome).toContainText(leasing === "strict" ? /Still in the queue.*strict leasing/ : "Confirmed.");
    expect((await server.bodies(topic)).includes(blamed.body)).toBe(leasing === "strict");
  }
});
