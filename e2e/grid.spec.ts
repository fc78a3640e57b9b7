import { axeFindings, columnTexts, expect } from "./support/app.ts";
import { test } from "./support/firehose.ts";

const VALUES = ["7", '"007"', "null", '""', undefined, "1.10", "9007199254740993", '"=1+1"', '"null"'];
const bodyOf = (id) => (VALUES[id - 1] ? `{"id":${id},"v":${VALUES[id - 1]},"note":"n\\t${id}"}` : `{"id":${id}}`);

test("values are exact, and can be sorted, selected and copied by keyboard", async ({ firehose }) => {
  const { page, rows, grid, header, cell, selected, put, putMany, switchToTail, captureClipboard } = await firehose(
    VALUES.length,
    bodyOf,
  );
  const clipboard = await captureClipboard();
  await expect
    .poll(() => columnTexts(rows, "v"))
    .toEqual(["7", "007", "null", "", "", "1.10", "9007199254740993", "=1+1", "null"]);
  await expect(grid).toHaveAttribute("aria-rowcount", "10");

  await test.step("a number, a string, null, an empty string and an absent field differ without their colours", async () => {
    const looks = await rows.locator('[role=gridcell][col-id="/v"] > *').evaluateAll((cells) =>
      cells.slice(0, 5).map((each) => {
        const { textAlign, fontStyle } = getComputedStyle(each);
        return [textAlign, fontStyle, getComputedStyle(each, "::before").content, each.textContent === ""].join();
      }),
    );
    expect(new Set(looks).size).toBe(5);
  });

  await test.step("Enter on a header sorts up, down and back", async () => {
    await cell("7").first().click();
    await page.keyboard.press("ArrowUp");
    await expect(header("v")).toBeFocused();
    for (const [direction, ids] of [
      ["ascending", "617428935"],
      ["descending", "982471635"],
      ["none", "123456789"],
    ]) {
      await page.keyboard.press("Enter");
      await expect(header("v")).toHaveAttribute("aria-sort", direction);
      expect((await columnTexts(rows, "id")).join("")).toBe(ids);
    }
  });

  await test.step("a cell copies as it is, and rows as a spreadsheet's text", async () => {
    for (const key of ["ArrowDown", "End", "ArrowUp", "Control+c"]) await page.keyboard.press(key);
    await expect.poll(clipboard).toBe("=1+1");
    for (const key of ["Shift+ArrowUp", "Control+c"]) await page.keyboard.press(key);
    await expect.poll(clipboard).toBe(`id\tv\tnote\tUpdated\n7\t9007199254740993\t"n\t7"\t\n8\t'=1+1\t"n\t8"\t`);
    await page.keyboard.press("Shift+F10");
    await page.getByRole("menuitem", { name: "Copy 2 bodies" }).click();
    await expect.poll(clipboard).toBe(`${bodyOf(7)}\n${bodyOf(8)}`);
    await cell("007").click({ modifiers: ["Control"] });
    await expect(selected).toHaveCount(3);
    await page.keyboard.press("Control+a");
    await expect(selected).toHaveCount(9);
  });

  await test.step("only the cell that changed flashes, and the flash ends", async () => {
    const flashed = page.waitForFunction(() =>
      [...document.querySelectorAll(".grid-flash")].map((each) => each.textContent).join(),
    );
    await put(1, '{"id":1,"v":8,"note":"n\\t1"}');
    expect(await (await flashed).jsonValue()).toBe("8");
    await expect(rows.locator(".grid-flash")).toHaveCount(0);
  });
  expect(await axeFindings(page)).toEqual([]);

  await test.step("a tail follows its newest row until the operator scrolls up, and again after End", async () => {
    const send = (first) => putMany(Array.from({ length: 100 }, (_, n) => [1, `{"n":${first + n}}`]));
    await switchToTail();
    await send(1);
    await expect(cell("100")).toBeInViewport();
    await cell("100").click();
    await page.keyboard.press("Control+f");
    await send(101);
    await expect(cell("200")).toBeInViewport();
    await cell("200").hover();
    await page.mouse.wheel(0, -1000);
    await expect(cell("150")).toBeInViewport({ ratio: 1 });
    await send(201);
    await expect(grid).toHaveAttribute("aria-rowcount", "301");
    await cell("150").click();
    await page.keyboard.press("End");
    await expect(selected).toContainText("300");
    await send(301);
    await expect(cell("400")).toBeInViewport();
  });
});

test("columns are hidden, pinned, moved and resized for good, and times follow the zone", async ({ firehose }) => {
  const body = (id) => `{"id":${id},"a":1,"b":2,"c":3,"d":4}`;
  let app = await firehose(0, body);
  const headers = async () => (await app.rows.getByRole("columnheader").allTextContents()).map((text) => text.trim());
  const choose = async (column, item) => {
    await app.header(column).click({ button: "right" });
    await app.page.getByRole("menuitem", { name: item }).click();
  };
  const drag = async (x, y, byX) => {
    await app.page.mouse.move(x, y);
    await app.page.mouse.down();
    await app.page.mouse.move(x + byX, y, { steps: 8 });
    await app.page.mouse.up();
  };
  await app.put(1, body(1), { timestamp: "20201101T063000Z" });
  await app.put(2, body(2), { timestamp: "20201101T053000Z" });

  await choose("a", "Hide column");
  await choose("d", "Pin column");
  await choose("c", "Move left");
  await expect.poll(headers).toEqual(["d", "id", "c", "b", "Updated"]);
  const id = await app.header("id").boundingBox();
  await drag(id.x + 12, id.y + 12, id.width + 20);
  await expect.poll(headers).toEqual(["d", "c", "id", "b", "Updated"]);
  const b = await app.header("b").boundingBox();
  await drag(b.x + b.width - 2, b.y + 12, 100);
  await expect(app.rows.locator("[aria-sort$=scending]")).toHaveCount(0);
  await choose("b", "Choose columns");
  await app.page.getByRole("checkbox", { name: "SOW key" }).check();
  await app.page.getByRole("button", { name: "Done" }).click();
  await expect.poll(() => columnTexts(app.rows, "SOW key")).toEqual(["1", "2"]);

  await app.command("Settings");
  await app.page.getByLabel("Time zone", { exact: true }).selectOption("America/New_York");
  await app.page.keyboard.press("Escape");
  await app.header("Updated").click();
  await expect
    .poll(() => columnTexts(app.rows, "Updated"))
    .toEqual(["2020-11-01 01:30:00.000000 -04:00", "2020-11-01 01:30:00.000000 -05:00"]);

  await app.close();
  app = await firehose(2, body);
  await expect.poll(headers).toEqual(["d", "c", "id", "b", "Updated", "SOW key"]);
  expect((await app.header("b").boundingBox()).width).toBe(b.width + 100);
  await choose("b", "Reset columns");
  await expect.poll(headers).toEqual(["id", "a", "b", "c", "d", "Updated"]);
});
