import { axeFindings, columnTexts, expect, test } from "./support/app.ts";
import { applyFilter } from "./support/steps.ts";

test("the filter box completes, advises without blocking, quotes values and remembers", async ({ launch, sandbox }) => {
  const server = await sandbox({ topics: [{ name: "people", keys: ["/id"] }] });
  await server.publish(
    "people",
    { id: 1, "full name": "O'Brien", home: "C:\\tmp" },
    { id: 2, "full name": "Ito", home: "C:\tmp" },
  );
  const app = await launch(`--connect=${server.uri}`, "--topic=people");
  const { page, rows, inspector } = app;
  const box = page.getByRole("textbox", { name: "Filter", exact: true });
  const expectIds = (...ids: string[]) => expect.poll(() => columnTexts(rows, "id")).toEqual(ids);
  const apply = (text: string) => applyFilter(app, text);
  const menuItem = (name: string) => page.getByRole("menuitem", { name }).click();
  await expectIds("1", "2");

  await test.step("completion of a function and a field", async () => {
    await box.pressSequentially("leng");
    await expect(page.getByRole("option", { name: "LENGTH" })).toBeVisible();
    await box.press("Tab");
    await box.pressSequentially("ful");
    await expect(page.getByRole("option", { name: "[/full name]" })).toBeVisible();
    await box.press("Tab");
    await box.press("End");
    await box.pressSequentially(" = 3");
    await box.press("Enter");
    await expect(box).toHaveText("LENGTH([/full name]) = 3");
    await expect(box.locator(".filter-field")).toHaveText("[/full name]");
    await expectIds("2");
  });

  await test.step("a hint offers its fix", async () => {
    await apply("[/full name] LIKE 'O%'");
    await expect(box).toHaveAccessibleDescription(/% is no wildcard/);
    expect(await axeFindings(page)).toEqual([]);
    await page.getByRole("button", { name: "Use '^O'" }).click();
    await box.press("Enter");
    await expectIds("1");
  });

  await test.step("a filter with an error is still sent", async () => {
    await apply("/id >");
    await expect(box).toHaveAttribute("aria-invalid", "true");
    await expect(box).toHaveAccessibleDescription(/The server refused it.*Expected a field or a value/);
    expect(JSON.stringify(await server.commands())).toContain("/id >");
    await box.press("ArrowUp");
    await expect(box).toHaveText("[/full name] LIKE '^O'");
    await box.press("Escape");
    await expect(box).toHaveText("/id >");
    await page.getByRole("button", { name: "Clear", exact: true }).click();
    await expectIds("1", "2");
  });

  const quoted = "[/full name] = 'O\\'Brien' AND /home = 'C:\\\\tmp'";
  await test.step("filter on this value, from a cell and from the Inspector", async () => {
    await rows.getByRole("gridcell", { name: "O'Brien" }).click({ button: "right" });
    await menuItem("Filter on this value");
    await expectIds("1");
    await rows.getByRole("gridcell", { name: "O'Brien" }).click();
    await inspector.getByRole("treeitem", { name: "home" }).click({ button: "right" });
    await menuItem("Filter on this value");
    await expect(box).toHaveText(quoted);
    await expectIds("1");
  });

  await test.step("a saved name brings it back", async () => {
    await page.getByRole("button", { name: "Saved and recent" }).click();
    await menuItem("Save with a name…");
    await page.getByRole("dialog").getByLabel("Name").fill("Just him");
    await page.keyboard.press("Enter");
    await apply("/id = 2\nAND /id > 0");
    await expect(box).toHaveText("/id = 2 AND /id > 0");
    await expectIds("2");
    await page.getByRole("button", { name: "Saved and recent" }).click();
    await menuItem("Just him");
    await expect(box).toHaveText(quoted);
    await expectIds("1");
  });
});
