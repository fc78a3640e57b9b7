import { readFileSync } from "node:fs";
import { join } from "node:path";
import { axeFindings, columnTexts, expect, test } from "./support/app.ts";

test("a summary follows the rows, shows a group's rows, and is edited, drawn, exported and watched", async ({
  launch,
  sandbox,
  folder,
}) => {
  const server = await sandbox({ topics: [{ name: "orders", keys: ["/id"] }] });
  await server.publish(
    "orders",
    { id: 1, desk: "fx", side: "buy", qty: 0.1 },
    { id: 2, desk: "fx", side: "sell", qty: 0.2 },
    { id: 3, desk: "rates", side: "buy", qty: 7 },
    { id: 4, desk: "rates", side: "buy", qty: "n/a" },
  );
  const flags = ["--group-by=desk", "--aggregate=count,sum(qty)", "--sort=-sum(qty)"];
  const app = await launch(`--connect=${server.uri}`, "--topic=orders", "--live", ...flags);
  await app.resize(1366, 768);
  const { page, rows } = app;
  const summary = page.getByRole("region", { name: "Summary", exact: true });
  const dialog = page.getByRole("dialog");
  const column = (name) => expect.poll(() => columnTexts(summary, name));
  await column("sum(qty)").toEqual(["7.3", "7", "0.3"]);
  await expect(summary).toContainText("sum(qty) leaves out 1 value that is not a number.");

  await server.publish("orders", '{"id":2,"desk":"fx","side":"sell","qty":9007199254740993}');
  await column("desk").toEqual(["Total", "fx", "rates"]);
  await column("sum(qty)").toEqual(["9007199254741000.1", "9007199254740993.1", "7"]);

  const place = await summary.boundingBox();
  await summary.getByRole("gridcell", { name: "rates" }).click();
  await expect.poll(() => columnTexts(rows, "id")).toEqual(["3", "4"]);
  expect(await summary.boundingBox()).toEqual(place);
  await column("count").toEqual(["4", "2", "2"]);
  await summary.getByRole("gridcell", { name: "Total" }).click();
  await expect.poll(() => columnTexts(rows, "id")).toHaveLength(4);

  await server.publish("orders", { id: 2, desk: "fx", side: "sell", qty: -3 });
  await rows.getByRole("columnheader", { name: "side" }).click({ button: "right" });
  await page.getByRole("menuitem", { name: "Split by this" }).click();
  await column("buy: sum(qty)").toEqual(["7.1", "7", "0.1"]);
  const splitHeader = summary.getByRole("columnheader", { name: "buy: sum(qty)" });
  await splitHeader.click();
  await expect(splitHeader).toHaveAttribute("aria-sort", "ascending");
  await column("desk").toEqual(["Total", "fx", "rates"]);
  await summary.getByRole("columnheader", { name: "sum(qty)", exact: true }).click({ button: "right" });
  await page.getByRole("menuitem", { name: "Sort descending", exact: true }).click();
  await column("desk").toEqual(["Total", "rates", "fx"]);
  await page.getByRole("button", { name: "Draw bars" }).click();
  await page.getByRole("button", { name: "fx -2.9" }).click();
  await expect.poll(() => columnTexts(rows, "id")).toEqual(["1", "2"]);
  expect(await axeFindings(page)).toEqual([]);

  await page.getByRole("button", { name: "Edit the summary" }).click();
  await dialog.getByLabel("Split by").selectOption("(nothing)");
  await dialog.getByRole("button", { name: "Add an aggregate" }).click();
  await dialog.getByLabel("Aggregate 3", { exact: true }).selectOption("Maximum");
  await dialog.getByLabel("Column of aggregate 3").selectOption("id");
  await dialog.getByRole("button", { name: "Summarise" }).click();
  await column("max(id)").toEqual(["4", "4", "2"]);

  await page.getByRole("button", { name: "Pause", exact: true }).click();
  await server.publish("orders", { id: 5, desk: "late", qty: 1 });
  await expect(app.status).toContainText("5 rows");
  await app.pickFiles(join(folder, "groups.csv"));
  await page.getByRole("button", { name: "Export the summary" }).click();
  await dialog.getByRole("button", { name: "Export…" }).click();
  await expect(page.getByRole("log")).toContainText("groups.csv");
  expect(readFileSync(join(folder, "groups.csv"), "utf8")).toBe(
    "desk,count,sum(qty),max(id)\nrates,2,7,4\nfx,2,-2.9,2\n",
  );

  await app.command("Watch this view…");
  await dialog.getByLabel("Aggregate").selectOption("sum(qty)");
  await dialog.getByLabel("Limit", { exact: true }).fill("6.5");
  await dialog.getByRole("button", { name: "Watch", exact: true }).click();
  await expect(page.getByRole("log")).toContainText(
    "Saved, but not being checked: sum(qty) of orders is above 6.5 for some desk. Its topic may be a queue.",
  );
});
