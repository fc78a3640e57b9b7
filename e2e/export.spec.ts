import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { axeFindings, expect, root, test } from "./support/app.ts";

const awkward = '{"id":9007199254740993,"=h":"=1+1","t":"a,\\"b\\"\\nc","px":-5}';
const late = `{"id":2,"px":1.10,"late":"O'Brien $HOME"}`;

test("a view is exported, copied as a command that works, and says when it was not whole", async ({
  launch,
  sandbox,
  folder,
}) => {
  const password = "canary-pass";
  const server = await sandbox({ password, topics: [{ name: "orders", keys: ["/id"] }] });
  await server.publish("orders", awkward, late, { id: 3 });
  const uri = server.uri.replace("//", `//ann:${password}@`);
  const app = await launch(
    `--connect=${uri}`,
    "--topic=orders",
    "--filter=/px < 0 OR /late = 'O\\'Brien $HOME'",
    "--live",
  );
  const { page, rows } = app;
  const dialog = page.getByRole("dialog");
  const finish = async (format: string, name: string) => {
    await app.pickFiles(join(folder, name));
    await dialog.getByLabel("Format").selectOption(format);
    await dialog.getByRole("button", { name: "Export…" }).click();
    await expect(page.getByRole("log")).toContainText(name);
    return readFileSync(join(folder, name), "utf8");
  };
  await expect(app.status).toContainText(/live.*2 rows/is);

  // What is exported, and inspected, is what the paused grid shows.
  await page.getByRole("button", { name: "Pause", exact: true }).click();
  await expect(app.status).toContainText(/paused/i);
  await server.publish("orders", '{"id":2,"px":-1}', '{"id":4,"px":-1}');
  await expect(app.status).toContainText("3 rows");
  await rows.getByRole("gridcell", { name: "1.10" }).click();
  await expect(app.inspector.getByRole("treeitem", { name: "px" })).toHaveText("px 1.10");
  await app.command("Export…");
  expect(await axeFindings(page)).toEqual([]);
  expect(await finish("CSV", "all.csv")).toBe(
    `id,'=h,t,px,late\n9007199254740993,'=1+1,"a,""b""\nc",-5,\n2,,,1.10,O'Brien $HOME\n`,
  );

  await rows.getByRole("gridcell", { name: "1.10" }).click({ button: "right" });
  await page.getByRole("menuitem", { name: "Export the selection…" }).click();
  expect(await finish("Raw bodies", "one.txt")).toBe(`${late}\n`);

  await page.getByRole("button", { name: "Resume", exact: true }).click();
  await expect(app.inspector.getByRole("treeitem", { name: "px" })).toHaveText("px -1");
  await server.publish("orders", late, { id: 4 });
  await expect(app.status).toContainText("2 rows");

  const clipboard = await app.captureClipboard();
  await app.command("Copy as an ammeter command");
  await expect.poll(clipboard).toContain("ammeter sow_and_subscribe");
  const command = await clipboard();
  expect(command).not.toContain(password);
  const script = `ammeter() { "$NODE" "$CLI" "$@"; }; ${command} -n 2`;
  const env = {
    ...process.env,
    NODE: process.execPath,
    CLI: join(root, "dist/cli.cjs"),
    AMMETER_HOME: folder,
    AMMETER_PASSWORD: password,
  };
  expect(execFileSync("sh", ["-c", script], { env, stdio: "pipe" }).toString()).toBe(`${awkward}\n${late}\n`);

  await server.stop();
  await expect(app.status).toContainText(/stale/i);
  await app.command("Export…");
  await expect(dialog).toContainText("This export will be incomplete.");
  expect(await finish("JSON Lines", "stale.jsonl")).toBe(`${awkward}\n${late}\n`);
  expect(readFileSync(join(folder, "stale.jsonl.incomplete.txt"), "utf8")).toMatch(/stale/i);
});
