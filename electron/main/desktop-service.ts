import { release } from "node:os";
import { BrowserWindow, clipboard, dialog, nativeTheme, shell } from "electron";
import type { desktopCalls, DesktopEvent } from "../../shared/contract/desktop.ts";
import type { LaunchFlags } from "../../shared/contract/launch-flags.ts";
import { untilAborted, type Handlers } from "../../shared/contract/rpc.ts";
import type { Log } from "../engine/base/log.ts";
import type { EngineThread } from "./engine-thread.ts";
import { setMenu } from "./menu.ts";
import { notify } from "./notify.ts";
import type { PageQuestions } from "./page-questions.ts";
import type { TabWindows } from "./tab-windows.ts";

/** Holds events back while no page is listening, as during a start or after a crash. */
export class DesktopEvents {
  readonly #waiting: DesktopEvent[] = [];
  #listener: ((event: DesktopEvent) => void) | undefined;

  emit(event: DesktopEvent): void {
    if (this.#listener) this.#listener(event);
    else this.#waiting.push(event);
  }

  listen(listener: (event: DesktopEvent) => void, signal: AbortSignal): Promise<void> {
    this.#listener = listener;
    for (const event of this.#waiting.splice(0)) listener(event);
    signal.addEventListener("abort", () => (this.#listener = undefined));
    return untilAborted(signal);
  }
}

interface Desktop {
  readonly window: BrowserWindow;
  readonly tabWindows: TabWindows;
  readonly engine: EngineThread;
  readonly events: DesktopEvents;
  readonly log: Log;
  readonly flags: LaunchFlags;
  readonly questions: PageQuestions;
}

export function desktopService({
  window,
  tabWindows,
  engine,
  events,
  log,
  flags,
  questions,
}: Desktop): Handlers<typeof desktopCalls> {
  const untaken = [flags];
  const usedWindow = (): BrowserWindow => BrowserWindow.getFocusedWindow() ?? window;
  return {
    "app.takeLaunchFlags": () => untaken.pop() ?? {},
    "app.events": (_args, { signal, update }) => events.listen(update, signal),
    "app.diagnostics": () => diagnostics(log),
    "app.setMenu": ({ entries }) => setMenu(entries, (id) => events.emit({ type: "command", id })),
    "app.setTheme": ({ theme }) => {
      nativeTheme.themeSource = theme;
    },
    "app.raiseWindow": ({ name }) => tabWindows.raise(name),
    "app.notify": (news) => notify(window, news, (message) => events.emit({ type: "notice", message })),
    "app.askBeforeQuit": ({ hasQuestions }) => {
      questions.exist = hasQuestions;
    },
    "app.answerQuit": ({ agreed }) => questions.answer(agreed),
    "engine.state": (_args, { signal, update }) => {
      update(engine.state);
      engine.changes.add(update, signal);
      return untilAborted(signal);
    },
    "engine.restart": () => engine.restart(),
    "dialog.open": async ({ multiple, folders, ...options }) => {
      const kind = folders ? "openDirectory" : "openFile";
      const { canceled, filePaths } = await dialog.showOpenDialog(usedWindow(), {
        ...options,
        properties: multiple ? [kind, "multiSelections"] : [kind],
      });
      return canceled ? [] : filePaths;
    },
    "dialog.save": async (options) => {
      const { canceled, filePath } = await dialog.showSaveDialog(usedWindow(), options);
      return canceled ? undefined : filePath;
    },
    "clipboard.write": ({ text }) => clipboard.writeText(text),
    "shell.showFile": ({ path }) => shell.showItemInFolder(path),
  };
}

function diagnostics(log: Log): string {
  const { electron, chrome, node } = process.versions;
  const errors = log.recentErrors(30);
  return [
    `Ammeter ${AMMETER_VERSION}`,
    `Electron ${electron}, Chromium ${chrome}, Node ${node}`,
    `${process.platform} ${release()} ${process.arch}`,
    `Log: ${log.path}`,
    errors.length > 0 ? "Recent errors:" : "No recent errors.",
    ...errors,
  ].join("\n");
}
