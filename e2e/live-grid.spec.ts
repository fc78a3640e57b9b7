import { once } from "node:events";
import { createServer as createHttpServer } from "node:http";
import { createServer } from "node:net";
import { columnTexts, expect, skipDemo, test } from "./support/app.ts";
import { applyFilter, connectTo, openTopic, subscribedTopics } from "./support/steps.ts";

const topics = [{ name: "px", keys: ["/id"], expiration: "enabled" as const }];
const MARKUP = "<img src=x onerror=document.title='owned'>";

test("a first run shows the sandbox's vans live, with rows leaving", async ({ launch }) => {
  const { page, rows, removedRows, status } = await launch();
  await expect(page.getByRole("tab", { name: "van_location" })).toBeVisible();
  await expect(status).toContainText("live");
  await expect(page.getByRole("banner")).toContainText("not AMPS");
  await expect(page.getByRole("button", { name: "Connect to a server" })).toBeVisible();
  await expect.poll(async () => [...new Set(await columnTexts(rows, "status"))]).toEqual(["active"]);
  await expect(removedRows).toContainText(/no longer matches|deleted/);
});

test("an operator connects, opens a topic, goes live and follows its rows", async ({ launch, sandbox, folder }) => {
  skipDemo(folder);
  const server = await sandbox({ topics });
  await server.publish("px", '{"id":9007199254740992,"px":1.10}', '{"id":9007199254740993,"px":2}', { id: 3, px: 3 });
  const app = await launch();
  const { page, rows, removedRows, inspector, status } = app;
  const ids = () => columnTexts(rows, "id");

  await test.step("a topic of unknown kind opens as a snapshot, and goes live after a warning", async () => {
    await connectTo(app, server.uri);
    await openTopic(app, "px");
    await expect(status).toContainText("snapshot as of");
    await expect.poll(async () => (await ids()).sort()).toEqual(["3", "9007199254740992", "9007199254740993"]);
    await expect(rows.getByRole("gridcell", { name: "1.10", exact: true })).toBeVisible();
    await page.getByRole("button", { name: "Go live…" }).click();
    await expect(page.getByRole("alertdialog")).toContainText("takes its messages away");
    expect(await subscribedTopics(server)).toEqual([]);
    await page.getByRole("button", { name: "Go live", exact: true }).click();
    await expect(status).toContainText("live");
  });

  await test.step("a click sorts with no new query, and a changed cell flashes", async () => {
    const commandCount = async () =>
      (await server.commands()).filter(({ command }) => command.startsWith("sow")).length;
    const before = await commandCount();
    await rows.getByRole("columnheader", { name: "id", exact: true }).click();
    await expect.poll(ids).toEqual(["3", "9007199254740992", "9007199254740993"]);
    expect(await commandCount()).toBe(before);
    expect((await columnTexts(rows, "Updated"))[0]).toMatch(/\d\d:\d\d:\d\d\.\d+/);
    const flashed = rows.evaluate(
      (grid) =>
        new Promise((resolve) => {
          const look = () =>
            [...grid.querySelectorAll(".grid-flash")].some((cell) => cell.textContent === "30") && resolve(true);
          new MutationObserver(look).observe(grid, { subtree: true, attributes: true, childList: true });
        }),
    );
    await rows.evaluate(() => {});
    await server.publish("px", { id: 3, px: 30 });
    expect(await flashed).toBe(true);
  });

  await test.step("the selected row is in the Inspector, and Pause holds the grid still", async () => {
    await rows.getByRole("gridcell", { name: "9007199254740993" }).click();
    await expect(inspector).toContainText("9007199254740993");
    await page.getByRole("button", { name: "Pause" }).click();
    await expect(status).toContainText("paused");
    await server.publish("px", '{"id":4,"px":4,"a.b":1,"a":{"b":2},"__proto__":3}');
    await expect(status).toContainText("4 rows");
    expect(await ids()).toHaveLength(3);
    await page.getByRole("button", { name: "Resume", exact: true }).click();
    await expect.poll(ids).toHaveLength(4);
  });

  await test.step("columns that come late are found, and lookalike paths stay apart", async () => {
    for (const [name, value] of Object.entries({ "a.b": "1", "a/b": "2", ["__proto__"]: "3" })) {
      await expect.poll(() => columnTexts(rows, name)).toEqual(["", value, "", ""]);
    }
  });

  await test.step("a bad filter is marked, sent all the same, and explained", async () => {
    await applyFilter(app, "/px >");
    await expect(page.getByRole("alert").filter({ hasText: "Mend the filter" })).toContainText("bad filter");
    await expect(page.getByRole("textbox", { name: "Filter", exact: true })).toHaveAccessibleDescription(/Position 6/);
    await applyFilter(app, "/px > 1000");
    await expect(rows).toContainText("No record matches the filter");
    await applyFilter(app, "/px > 0");
    await expect.poll(ids).toHaveLength(4);
  });

  await test.step("Removed rows says why each row left, when, and with what", async () => {
    await server.publish("px", { id: 3, px: -1 });
    await server.control("remove", { topic: "px", filter: "/id = 4" });
    await server.control("entitle", { topic: "px", filter: "/px != 2" });
    await server.control("publish", { topic: "px", bodies: ['{"id":5,"px":5}'], expirationSeconds: 1 });
    await expect
      .poll(() => columnTexts(removedRows, "Reason"))
      .toEqual(["expired", "entitlement", "deleted", "no longer matches"]);
    expect(await columnTexts(removedRows, "id")).toEqual(["5", "9007199254740993", "4", "3"]);
    expect((await columnTexts(removedRows, "What changed"))[3]).toBe("px 30 → -1");
    expect((await columnTexts(removedRows, "Removed"))[0]).toMatch(/\d\d:\d\d:\d\d/);
  });

  await test.step("a lost link marks the view stale, and it comes back exact", async () => {
    await server.publish("px", { id: 1, px: 1 }, { id: 2, px: 1 });
    await server.control("remove", { topic: "px", filter: "/id > 2" });
    await expect.poll(ids).toEqual(["1", "2"]);
    await server.control("setAddress", { address: "first", up: false });
    await expect(status).toContainText("stale since");
    await server.control("remove", { topic: "px", filter: "/id = 2" });
    await server.publish("px", { id: 3, px: 1 });
    await server.control("setAddress", { address: "first", up: true });
    await expect.poll(ids).toEqual(["1", "3"]);
    await expect(status).toContainText("live");
  });

  await test.step("a topic with no SOW is offered as a tail, and a denied one says so", async () => {
    await openTopic(app, "chatter");
    await page.getByRole("button", { name: "Tail its latest messages" }).click();
    await page.getByRole("button", { name: "Subscribe plainly…" }).click();
    await page.getByRole("button", { name: "Go live", exact: true }).click();
    await expect(status).toContainText("live tail");
    await server.publish("chatter", { said: "hello" }, { said: "again" });
    await expect.poll(() => columnTexts(rows, "said")).toEqual(["hello", "again"]);
    await server.control("deny", { topic: "secret", access: "read" });
    await openTopic(app, "secret");
    await expect(page.getByRole("alert")).toContainText("may not read secret");
  });
});

test("bad input gets a message of its own, and the app goes on", async ({ launch, sandbox, folder }) => {
  skipDemo(folder);
  const server = await sandbox({
    topics: [...topics, { name: MARKUP, keys: ["/id"] }],
    user: "ops",
    password: "right",
  });
  const web = createHttpServer();
  const huge = createServer((socket) => socket.on("error", () => {}).write(Buffer.from("ffffffff7b7d", "hex")));
  const closed = createServer();
  const [webUri, hugeUri, closedUri] = await Promise.all(
    [web, huge, closed].map(async (each) => {
      await once(each.unref().listen(0, "127.0.0.1"), "listening");
      return `tcp://127.0.0.1:${each.address().port}/amps/json`;
    }),
  );
  closed.close();
  const app = await launch("--connect=ws://127.0.0.1:9/amps/json");
  const { page, rows, status } = app;
  const main = page.getByRole("main");
  await expect(page.getByRole("alert")).toContainText("WebSocket addresses (ws://) are not supported");
  await page.getByRole("button", { name: "Dismiss" }).click();

  for (const [uri, message] of [
    [closedUri, "connection refused"],
    [webUri, "HTTP"],
    [hugeUri, /4\.0 GB|4,294,967,295/],
    [server.uri.replace("//", "//ops:wrong@"), "auth failure"],
  ] as const) {
    await connectTo(app, uri);
    await expect(main).toContainText(message);
  }
  await main.getByLabel("Password").fill("right");
  await page.keyboard.press("Enter");
  await expect(page.getByRole("banner")).toContainText(`connected to ${server.server}`);

  await test.step("markup stays text, and a body that is not JSON keeps its row", async () => {
    await server.publish(MARKUP, { id: 1, [MARKUP]: MARKUP }, "not json");
    await openTopic(app, MARKUP.replace(".", "[.]"));
    await expect.poll(() => columnTexts(rows, MARKUP)).toContain(MARKUP);
    await expect(status).toContainText("2 rows");
    expect((await columnTexts(rows, "Not decoded")).join()).toContain("JSON");
    await openTopic(app, "<img src=x onerror=alert>");
    await expect(page.getByRole("alert")).toContainText("<img src=x onerror=alert>");
    await expect(page.locator("img[src=x]")).toHaveCount(0);
  });

  await test.step("a query that is cut is never shown as complete", async () => {
    await server.publish("px", ...Array.from({ length: 2000 }, (_, id) => ({ id })));
    await server.control("cutAt", { command: "sow", topic: "px", when: 20_000, times: 100 });
    await openTopic(app, "px");
    await expect(page.getByRole("alert")).toContainText("cut 3 times inside this query");
    await expect(status).toContainText("incomplete");
  });
});

test("a result past the limit is offered in pages, which the server orders and aggregates", async ({
  launch,
  sandbox,
}) => {
  const server = await sandbox({ topics });
  await server.publish("px", ...Array.from({ length: 1500 }, (_, id) => ({ id, side: id % 2 ? "buy" : "sell" })));
  const app = await launch(`--connect=${server.uri}`, `--admin=${server.adminUrl}`);
  const { page, rows, status } = app;
  await app.command("Settings");
  await page.getByLabel("Rows in a view").fill("1200");
  await page.keyboard.press("Escape");
  await openTopic(app, "px");
  await expect(page.getByRole("main")).toContainText("1,500 records match");
  await page.getByRole("button", { name: "Page through them" }).click();
  await expect(status).toContainText("1,000 rows");

  const setOptions = async (fields) => {
    await page.getByRole("button", { name: "Limit…" }).click();
    await page.getByRole("button", { name: "Clear all" }).click();
    for (const [label, value] of Object.entries(fields)) await page.getByRole("dialog").getByLabel(label).fill(value);
    await page.getByRole("button", { name: "Apply" }).click();
  };
  await setOptions({ "Order by": "/id DESC", "Rows in a page": "2" });
  await expect.poll(() => columnTexts(rows, "id")).toEqual(["1499", "1498"]);
  await page.getByRole("button", { name: "Next page" }).click();
  await expect.poll(() => columnTexts(rows, "id")).toEqual(["1497", "1496"]);
  await setOptions({ Projection: "/side, COUNT(/id) AS /n", Grouping: "/side" });
  await expect.poll(() => columnTexts(rows, "n")).toEqual(["750", "750"]);
});
