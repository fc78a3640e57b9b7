import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Client } from "../dist/library.js";
import { axeFindings, columnTexts, expect, test, type App } from "./support/app.ts";
import { chooseFromMore } from "./support/steps.ts";

const BLOB = Buffer.from([0x00, 0xff, 0xc3, 0x28, 0x01, 0x0d, 0x0a]);

const cell = ({ rows }: App, name: string) => rows.getByRole("gridcell", { name, exact: true }).first();
const showTab = ({ inspector }: App, name: string) => inspector.getByRole("tab", { name }).click();

test("the Inspector follows a key through its changes, and says which clause made it leave", async ({
  launch,
  sandbox,
}) => {
  const server = await sandbox({ topics: [{ name: "orders", keys: ["/id"] }] });
  const order = (px: string, status = "open") =>
    `{"id":9007199254740993,"status":"${status}","px":${px},"<img src=x>":{"note":"007","legs":[1,null]}}`;
  await server.publish("orders", order("1.10"));
  const app = await launch(
    `--connect=${server.uri}`,
    "--topic=orders",
    "--filter=/px > 0 AND /status = 'open'",
    "--live",
  );
  const { inspector, page } = app;
  const clipboard = await app.captureClipboard();

  await cell(app, "9007199254740993").click();
  await expect(inspector.getByRole("treeitem")).toHaveText([
    "id 9007199254740993",
    'status "open"',
    "px 1.10",
    "<img src=x> {2}",
    'note "007"',
    "legs [2]",
    "0 1",
    "1 null",
  ]);
  await inspector.getByRole("treeitem").first().focus();
  for (const key of ["End", "ArrowLeft", "ArrowLeft"]) await page.keyboard.press(key);
  await expect(inspector.getByRole("treeitem", { expanded: false })).toHaveText("legs [2]");
  expect(await axeFindings(page)).toEqual([]);

  await showTab(app, "Raw");
  await expect(inspector.getByLabel("Raw body")).toHaveText(order("1.10"));
  await showTab(app, "Header");
  await expect(inspector.getByRole("definition").first()).toHaveText("orders");

  await server.publish("orders", order("2.50"), order("1.75"));
  await showTab(app, "History");
  const versions = inspector.getByRole("listbox", { name: "Versions" }).getByRole("option");
  await expect(versions).toContainText(["px 2.50 → 1.75", "px 1.10 → 2.50", "As first seen"]);
  await expect(inspector.getByRole("figure", { name: "px over time" })).toContainText("px 1.75");
  await versions.nth(1).click();
  await expect(inspector.getByRole("row", { name: "px" }).getByRole("cell")).toHaveText(["1.10", "2.50"]);
  await inspector.getByRole("button", { name: "Copy the body" }).click();
  await page.getByRole("menuitem", { name: "Copy body" }).click();
  await expect.poll(clipboard).toBe(order("2.50"));
  await inspector.getByRole("button", { name: "Follow latest" }).click();

  await server.publish("orders", order("1.75", "filled"));
  const failed = inspector.getByRole("list", { name: "Clauses that failed" }).getByRole("listitem");
  await expect(failed).toHaveText([/^\/status = 'open' became false\s*\/status was 'open', is 'filled'$/]);
  expect(await axeFindings(page)).toEqual([]);
  await app.removedRows.getByRole("gridcell", { name: "no longer matches" }).click();
  await expect(versions).toContainText(['Left the view: status "open" → "filled"', "As first seen"]);
  await expect(failed).toHaveCount(1);
});

test("odd bodies keep their bytes, and say what is cut or cannot be read", async ({ launch, sandbox, folder }) => {
  const server = await sandbox({ topics: [{ name: "odd", keys: [] }] });
  const client = new Client({ name: "odd-publisher" });
  await client.connect(server.uri);
  const put = (sowKey: string, body: string | Uint8Array) => client.publish("odd", body, { sowKey });
  await put("1", BLOB);
  await put("2", "[".repeat(10_000) + "]".repeat(10_000));
  await put("3", `{"name":"huge","blob":"${"x".repeat(20e6)}"}`);
  await put("4", Buffer.from([0x08, 0x81, 0x80, 0x80, 0x80, 0x80, 0x80, 0x80, 0x10, 0x12, 0x02, 0x68, 0x69]));
  await client.flush();
  await client.close();
  const app = await launch(`--connect=${server.uri}`, "--topic=odd");
  const { inspector, page, rows } = app;

  await rows
    .getByRole("gridcell", { name: /not UTF-8/ })
    .first()
    .click();
  await expect(inspector).toContainText("it is not UTF-8 text");
  await expect(inspector.getByRole("group", { name: "Hex" })).toContainText("00 FF C3 28 01 0D 0A");
  await app.pickFiles(join(folder, "body.bin"));
  await inspector.getByRole("button", { name: "Save body to a file" }).click();
  await expect(page.getByRole("log")).toContainText("Saved 7 B");
  expect(readFileSync(join(folder, "body.bin"))).toEqual(BLOB);

  await rows.getByRole("gridcell", { name: /levels deep/ }).click();
  await expect(inspector).toContainText("it nests more than 1,000 levels deep");
  await cell(app, "huge").click();
  await expect(inspector).toContainText("19,998,000 more characters cut from view");
  await showTab(app, "Hex");
  await inspector.getByRole("button", { name: "Previous part" }).click();
  await expect(inspector).toContainText("of 19.1 MB: part 306 of 306");

  writeFileSync(
    join(folder, "odd.proto"),
    'syntax = "proto3"; message Other {} message Ping { uint64 id = 1; string text = 2; }',
  );
  await app.pickFiles(join(folder, "odd.proto"));
  await chooseFromMore(app, "Decode as…");
  const dialog = page.getByRole("dialog");
  await dialog.getByLabel("Format").selectOption("protobuf");
  await dialog.getByRole("button", { name: "Choose a .proto file…" }).click();
  await dialog.getByLabel("Message type").selectOption("Ping");
  await dialog.getByRole("button", { name: "Apply" }).click();
  await expect.poll(() => columnTexts(rows, "id")).toContain("9007199254740993");
  await cell(app, "hi").click();
  await showTab(app, "Fields");
  await expect(inspector.getByRole("treeitem")).toContainText(["id 9007199254740993", 'text "hi"']);
  await page.getByRole("button", { name: "Decode as…" }).click();
  await expect(dialog.getByLabel("Message type").getByRole("option")).toHaveText(["Other", "Ping"]);
});

test("FIX tags have their names, and repeated ones keep their order", async ({ launch, sandbox }) => {
  const server = await sandbox({ topics: [{ name: "fills", messageType: "fix", keys: ["/11"] }] });
  await server.control("publish", {
    topic: "fills",
    messageType: "fix",
    bodies: ["11=a1\x01448=B\x01452=1\x01448=A\x01", "11=a2\x0154=2\x01453=2\x01448=B\x01448=A\x01"],
  });
  const app = await launch(`--connect=${server.uriFor("fix")}`, "--topic=fills");
  await cell(app, "a1").click();
  await expect(app.inspector.getByRole("treeitem")).toHaveText([
    "11 ClOrdID a1",
    "448 PartyID B",
    "452 PartyRole 1",
    "448 PartyID A",
  ]);
  await expect(app.inspector.getByRole("treeitem", { name: /^452 PartyRole 1\s*Executing firm$/ })).toBeVisible();
  await expect(app.rows.locator('[data-meaning="Executing firm"]')).toHaveText("1");
  await showTab(app, "Raw");
  await expect(app.inspector.getByLabel("Raw body")).toContainText("11=a1\\x01448=B");

  await cell(app, "a2").click();
  await showTab(app, "Fields");
  await expect(app.inspector.getByRole("treeitem", { level: 2 })).toHaveText(["448 PartyID B", "448 PartyID A"]);
});
