import { once } from "node:events";
import { join } from "node:path";
import type { Page } from "@playwright/test";
import { writeVersioned } from "../electron/engine/formats/settings/versioned-file.ts";
import { SETTINGS_FORMAT } from "../electron/engine/formats/settings/formats.ts";
import { columnTexts, expect } from "./support/app.ts";
import { test } from "./support/firehose.ts";

const range = (first, count) => Array.from({ length: count }, (_, step) => first + step);

/** What Chromium does to a minimised window. A test display has no window manager to minimise it with. */
async function withoutFrames(page: Page, meanwhile: () => Promise<void>) {
  await page.evaluate(() => {
    const [draw, held] = [requestAnimationFrame, []];
    window.requestAnimationFrame = (callback) => held.push(callback);
    window.restore = () => {
      window.requestAnimationFrame = draw;
      for (const callback of held) requestAnimationFrame(callback);
    };
  });
  await meanwhile();
  await page.evaluate("restore()");
}

test("the scrollbar, End, go to row and Find reach the last of five million rows", async ({ firehose }) => {
  const { page, rows, grid, cell, selected, status, put } = await firehose(5_000_000, (id) => `{"id":${id}}`);
  const last = cell("5000000");
  await expect(grid).toHaveAttribute("aria-rowcount", "5000001");

  await test.step("dragging the scrollbar", async () => {
    const bar = await rows.locator(".ag-body-vertical-scroll-viewport").boundingBox();
    await page.mouse.move(bar.x + bar.width / 2, bar.y + 10);
    await page.mouse.down();
    // Chromium takes one move of a scrollbar in each frame and drops the rest, so the hand keeps moving.
    let pastEndPx = 20;
    await expect(async () => {
      await page.mouse.move(bar.x + bar.width / 2, bar.y + bar.height + pastEndPx++);
      await expect(last).toBeInViewport({ ratio: 0.9, timeout: 1000 });
    }).toPass({ timeout: 30_000 });
    await page.mouse.up();
    await expect(last).toBeInViewport({ ratio: 0.9 });
  });

  await test.step("Home, End and go to row", async () => {
    await cell("4999999").click();
    for (const [key, id] of [
      ["Home", "1"],
      ["End", "5000000"],
    ]) {
      await page.keyboard.press(key);
      await expect(selected).toHaveText(id);
      await expect(cell(id)).toBeInViewport({ ratio: 0.9 });
    }
    // The last row has the keyboard, so it stays in the page, far below the others.
    await rows.locator(".ag-grid-viewport").evaluate((viewport) => (viewport.scrollTop = viewport.scrollHeight / 2));
    await expect(rows.getByRole("gridcell", { name: /^2500\d{3}$/ }).nth(10)).toBeInViewport();
    await page.keyboard.press("Control+g");
    await rows.getByLabel("Go to row").fill("5000001");
    await page.keyboard.press("Enter");
    await expect(rows.getByRole("status")).toHaveText("Type a number from 1 to 5,000,000.");
    await rows.getByLabel("Go to row").fill("3,333,333");
    await page.keyboard.press("Enter");
    await expect(selected).toHaveText("3333333");
    await expect(selected).toHaveAttribute("aria-rowindex", "3333334");
    await page.keyboard.press("ArrowDown");
    await expect(selected).toHaveText("3333334");
    await expect(selected).toBeInViewport();
  });

  await test.step("Find says how many rows it searched, and that the view is capped", async () => {
    await put(5_000_001, "{}");
    await expect(status).toContainText("capped: 1 dropped");
    await page.keyboard.press("Control+f");
    await rows.getByLabel("Find", { exact: true }).fill("5000000");
    await expect(rows.getByRole("status")).toHaveText(
      /^1 row matches\. Searched all 5,000,000 rows\. The view is capped/,
      { timeout: 100_000 },
    );
    await expect(selected).toHaveText("5000000");
    await expect(last).toBeInViewport({ ratio: 0.9 });
  });
});

test("the rows keep the keyboard and stay drawn, however they are scrolled", async ({ firehose }) => {
  const { page, rows, cell, selected, status, put, putMany, switchToTail } = await firehose(
    5000,
    (id) => `{"id":${id}}`,
  );
  const focused = rows.locator("[role=gridcell]:focus");

  await test.step("the wheel", async () => {
    await cell("3").click();
    await expect(page.getByRole("tab", { name: "Fields" })).toBeVisible();
    await expect(async () => {
      await page.mouse.wheel(0, 50_000);
      await expect(cell("3")).not.toBeInViewport({ timeout: 1000 });
    }).toPass();
    await page.keyboard.press("ArrowDown");
    await expect(selected).toHaveText("4");
  });

  await test.step("a click on something else takes the keyboard away", async () => {
    await status.click();
    await expect(focused).toHaveCount(0);
  });

  await test.step("a row with so many fields that the grid is made anew", async () => {
    await cell("5").click();
    await put(1, JSON.stringify({ id: 1, ...Object.fromEntries(range(0, 200).map((n) => [`f${n}`, `v${n}`])) }));
    await expect(rows.getByRole("columnheader", { name: "f0" })).toBeVisible();
    await expect(focused).toHaveText("5");
  });

  await test.step("the wheel straight after a scrollbar", async () => {
    for (const [bar, axis] of [
      ["vertical", "scrollTop"],
      ["horizontal", "scrollLeft"],
    ]) {
      await rows.locator(`.ag-body-${bar}-scroll-viewport`).evaluate(async (scrollbar, axis) => {
        scrollbar[axis] = 5000;
        await new Promise((resolve) => scrollbar.addEventListener("scroll", resolve));
        scrollbar.closest(".grid").querySelector(".ag-grid-viewport")[axis] = 0;
      }, axis);
      await expect(cell("v0")).toBeInViewport();
    }
  });

  await test.step("a tail that moves on", async () => {
    const send = (first) => putMany(range(first, 100).map((n) => [1, `{"id":${n}}`]));
    await switchToTail();
    await send(1);
    await cell("100").click();
    await send(101);
    await expect(cell("200")).toBeInViewport();
    await page.keyboard.press("ArrowUp");
    await expect(selected).toContainText("99");
  });
});

test("the operator stays in charge of a flood", async ({ firehose }) => {
  const body = (id, v = "first") => `{"id":${id},"v":"${v}"}`;
  const app = await firehose(9, body);
  const { page, rows, grid, header, cell, selected, status, inspector, put, putMany, remove } = app;

  await test.step("a pause holds the screen and not the state", async () => {
    await expect(cell("first")).toHaveCount(9);
    await page.getByRole("button", { name: "Pause" }).click();
    await expect(status).toContainText("paused");
    await putMany(
      range(0, 1000).map((n) => [1, body(1, n)]),
      1000,
    );
    await put(1, body(1, "last"));
    await remove(2);
    await expect(status).toContainText("1 removed", { timeout: 100_000 });
    await expect(cell("first")).toHaveCount(9);
    await page.getByRole("button", { name: "Resume", exact: true }).click();
    await expect(cell("last")).toBeVisible();
    expect((await columnTexts(rows, "id")).join("")).toBe("13456789");
  });

  await test.step("the selection, the Inspector and the scroll position follow the key", async () => {
    await header("id").click();
    await expect(header("id")).toHaveAttribute("aria-sort", "ascending");
    await cell("5").click();
    await expect(inspector).toContainText("first");
    await putMany(range(-1000, 1000).map((id) => [id, body(id, "above")]));
    await expect(grid).toHaveAttribute("aria-rowcount", "1009");
    await expect(selected).toHaveAttribute("aria-rowindex", "1005");
    await expect(selected.getByRole("gridcell").first()).toHaveText("5");
    await expect(selected).toBeInViewport();
    await put(5, body(5, "changed"));
    await expect(inspector).toContainText("changed");
  });

  await test.step("a window that draws no frames still reads, and is sent one batch at most", async () => {
    await withoutFrames(page, async () => {
      await page.evaluate(() => {
        window.batches = 0;
        window.ammeter.listen("engine", ({ value }) => value?.totalShift !== undefined && window.batches++);
      });
      await putMany(
        range(0, 1000).map((n) => [5, body(5, n)]),
        100,
      );
      await put(5, body(5, "hidden"));
      await put(10, body(10));
      await expect.poll(() => status.textContent()).toContain("1,009 rows");
      expect(await page.evaluate("batches")).toBe(1);
    });
    await expect(cell("hidden")).toBeVisible();
  });

  await test.step("End finds the last row of a table that has just lost some", async () => {
    await page.keyboard.press("Home");
    await expect(selected).toContainText("-1000");
    await withoutFrames(page, async () => {
      await Promise.all([remove(9), remove(10)]);
      await expect.poll(() => status.textContent()).toContain("1,007 rows");
      await page.keyboard.press("End");
      await expect.poll(() => inspector.textContent()).not.toContain("-1000");
    });
    await expect(selected.getByRole("gridcell").first()).toHaveText("8");
  });

  await test.step("Stop ends the subscription in the middle of a flood", async () => {
    const flood = putMany(
      range(0, 1000).map((n) => [5, body(5, n)]),
      100_000,
    );
    const closed = once(app.socket, "end");
    await expect(cell("hidden")).toBeHidden();
    await page.getByRole("button", { name: "Stop", exact: true }).click();
    await Promise.all([closed, flood]);
    await expect(status).toContainText("stopped");
  });
});

test("what is too large, deep, wide or many is cut from view, and said to be", async ({ firehose, folder }) => {
  const settings = SETTINGS_FORMAT.schema.parse({ limits: { maxViewBytes: 32 * 2 ** 20 } });
  writeVersioned(join(folder, "home", "settings.json"), SETTINGS_FORMAT, settings);
  const app = await firehose(1, () => `{"id":1,"v":"${"x".repeat(20_000_000)}end"}`);
  const { page, rows, grid, cell, status, put, putMany } = app;

  await expect(rows.getByRole("note")).toContainText("longer than the 500 characters shown");
  const clipboard = await app.captureClipboard();
  await cell("x".repeat(500)).click();
  await page.keyboard.press("Control+c");
  await expect.poll(async () => (await clipboard()).slice(19_999_999)).toBe("xend");

  await put(2, `{"id":2,"v":${"[".repeat(10_000)}${"]".repeat(10_000)}}`);
  await expect(rows.getByRole("gridcell", { name: /nests more than 1,000 levels/ })).toBeAttached();

  await put(3, JSON.stringify(Object.fromEntries(range(0, 50_000).map((n) => [`f${n}`, n]))));
  await expect(rows.getByRole("note").first()).toContainText("48,002 more fields have no column");
  await expect(grid).toHaveAttribute("aria-colcount", "2003");
  await rows.locator(".ag-grid-viewport").evaluate((viewport) => (viewport.scrollLeft = 1e6));
  await expect(app.header("Updated")).toBeInViewport();
  await expect(cell("1997")).toBeAttached();

  await putMany(range(100, 1000).map((id) => [id, `{"id":${id},"v":"${"y".repeat(100_000)}"}`]));
  await expect
    .poll(async () => {
      const [, kept, dropped] = /([\d,]+) rows.*capped: ([\d,]+) dropped/.exec(await status.textContent()) ?? [];
      return { total: Number(kept) + Number(dropped), levelled: Number(kept) < 130 };
    })
    .toEqual({ total: 1003, levelled: true });
});
