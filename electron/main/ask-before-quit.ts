import { BrowserWindow, dialog } from "electron";
import { plural } from "../../shared/base/format.ts";
import type { PageQuestions } from "./page-questions.ts";

const BUTTONS = ["Keep running", "Stop and quit"];
const KEEP_RUNNING = 0;

/** Closing the window quits, and quitting closes the window, so these questions cover both. */
export function askBeforeQuit(
  window: BrowserWindow,
  unfinishedJobs: () => readonly string[],
  page: PageQuestions,
): void {
  let state: "not-asked" | "asking" | "agreed" = "not-asked";

  const mayStopJobs = async (): Promise<boolean> => {
    const titles = unfinishedJobs();
    if (titles.length === 0) return true;
    const { response } = await dialog.showMessageBox(BrowserWindow.getFocusedWindow() ?? window, {
      type: "warning",
      title: "Quit Ammeter?",
      message: `Quitting will stop ${plural(titles.length, "job")}.`,
      detail: [...titles, "", "What has been sent to a server stays there. An unfinished file is not kept."].join("\n"),
      buttons: BUTTONS,
      defaultId: KEEP_RUNNING,
      cancelId: KEEP_RUNNING,
    });
    return response !== KEEP_RUNNING;
  };

  const ask = async (): Promise<void> => {
    state = "asking";
    const isAgreed = (!page.exist || (await page.ask())) && (await mayStopJobs());
    state = isAgreed ? "agreed" : "not-asked";
    if (isAgreed) window.close();
  };

  window.on("close", (event) => {
    if (state === "agreed" || (unfinishedJobs().length === 0 && !page.exist)) return;
    event.preventDefault();
    if (state === "not-asked") void ask();
  });
}
