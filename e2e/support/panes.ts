import { expect, type Locator, type Page } from "@playwright/test";
import type { App } from "./app.ts";

/** The titles of each pane's tabs. */
export function paneTitles(page: Page): Promise<string[][]> {
  return page
    .locator(".pane")
    .evaluateAll((panes) =>
      panes.map((pane) => [...pane.querySelectorAll(".tab-title")].map((each) => each.textContent)),
    );
}

/** Drags a tab with the mouse to a point of the target, given as shares of its width and height. */
export async function dragTab(tab: Locator, target: Locator, [across, down]: [number, number]) {
  const { mouse } = tab.page();
  await tab.hover({ position: { x: 30, y: 12 } });
  await mouse.down();
  const { x, y, width, height } = await target.boundingBox();
  // A pane takes a drop only once it has seen the tab move over it, which it says by showing the room.
  await expect
    .poll(async () => {
      await mouse.move(x + width * across, y + height * down, { steps: 4 });
      await mouse.move(x + width * across + 1, y + height * down);
      return target.locator(".drop-zone").count();
    })
    .toBe(1);
  await mouse.up();
}

/** Moves the active tab to a window of its own, and returns that window's page. */
export async function moveToNewWindow({ electron, command, pageErrors }: App): Promise<Page> {
  const opened = electron.waitForEvent("window");
  await command("Move tab to a new window");
  const page = await opened;
  page.on("pageerror", (error) => pageErrors.push(error.stack ?? error.message));
  await page.getByRole("tab").first().waitFor();
  return page;
}

/** Closes every window but the main one, as its close button does. */
export function closeOtherWindows({ electron }: App) {
  return electron.evaluate(({ BrowserWindow }) => {
    const windows = BrowserWindow.getAllWindows().sort((a, b) => a.id - b.id);
    for (const window of windows.slice(1)) window.close();
  });
}
