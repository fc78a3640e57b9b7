import { dialog, type BrowserWindow } from "electron";
import { plural } from "../../shared/base/format.ts";

const BUTTONS = ["Keep running", "Stop and quit"];
const KEEP_RUNNING = 0;

/** Closing the window quits, and quitting closes the window, so this one question covers both. */
export function askBeforeQuit(window: BrowserWindow, unfinishedWrites: () => readonly string[]): void {
  let state: "not-asked" | "asking" | "agreed" = "not-asked";

  const ask = async (titles: readonly string[]): Promise<void> => {
    state = "asking";
    const { response } = await dialog.showMessageBox(window, {
      type: "warning",
      title: "Quit Ammeter?",
      message: `Quitting will stop ${plural(titles.length, "job")}.`,
      detail: [...titles, "", "What has been sent to a server stays there. An unfinished file is not kept."].join("\n"),
      buttons: BUTTONS,
      defaultId: KEEP_RUNNING,
      cancelId: KEEP_RUNNING,
    });
    state = response === KEEP_RUNNING ? "not-asked" : "agreed";
    if (state === "agreed") window.close();
  };

  window.on("close", (event) => {
    const titles = unfinishedWrites();
    if (state === "agreed" || titles.length === 0) return;
    event.preventDefault();
    if (state === "not-asked") void ask(titles);
  });
}
