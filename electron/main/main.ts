import { app, ipcMain, type BrowserWindow } from "electron";
import { desktopCalls, type Channel } from "../../shared/contract/desktop.ts";
import { messageOf } from "../../shared/base/errors.ts";
import { parseLaunchFlags, type LaunchFlags } from "../../shared/contract/launch-flags.ts";
import { RpcServer, type Reply, type Request } from "../../shared/contract/rpc.ts";
import { dataHome } from "../engine/base/files/home.ts";
import { Log } from "../engine/base/log.ts";
import { askBeforeQuit } from "./ask-before-quit.ts";
import { DesktopEvents, desktopService } from "./desktop-service.ts";
import { EngineThread } from "./engine-thread.ts";
import { keychainHandlers } from "./keychain.ts";
import { setMenu } from "./menu.ts";
import { PageQuestions } from "./page-questions.ts";
import { openWindow } from "./window.ts";
import { TabWindows } from "./tab-windows.ts";

/** A page that dies again this soon would only loop if it were reloaded. */
const CRASH_LOOP_MS = 3000;

/** The same as `appId` in scripts/packaging/electron-builder.json, which the installer gives its shortcut. */
const APP_ID = "app.ammeter.console";

const home = dataHome();
const log = new Log(home);
const events = new DesktopEvents();
const notice = (message: string): void => events.emit({ type: "notice", message });

function readFlags(): LaunchFlags {
  try {
    return parseLaunchFlags(process.argv.slice(1));
  } catch (error) {
    console.error(messageOf(error));
    return process.exit(2);
  }
}

function run(flags: LaunchFlags): void {
  log.info(`Ammeter ${AMMETER_VERSION} started`);
  setMenu([], () => undefined);
  const window = openWindow(home, notice);
  const tabWindows = new TabWindows(window);
  const reply = (channel: Channel) => (message: Reply) => {
    if (!window.isDestroyed() && !window.webContents.isCrashed())
      window.webContents.send(`ammeter:${channel}`, message);
  };
  const engine = new EngineThread({
    home,
    log,
    readOnly: flags.readOnly ?? false,
    keychain: keychainHandlers(home, notice),
    onReply: reply("engine"),
  });
  const questions = new PageQuestions(() => events.emit({ type: "quit-wanted" }));
  const desktop = new RpcServer(
    desktopCalls,
    desktopService({ window, tabWindows, engine, events, log, flags, questions }),
    reply("desktop"),
    (name, error) => log.error(name, error),
  );
  listen(window, "engine", (request) => engine.request(request));
  listen(window, "desktop", (request) => desktop.receive(request));
  askBeforeQuit(window, () => engine.unfinishedJobs, questions);
  recoverPage(window, () => {
    engine.windowGone();
    tabWindows.closeAll();
    questions.pageGone();
    void desktop.abortAll();
  });

  app.on("second-instance", (_event, _argv, _cwd, data) => {
    const handed = data as LaunchFlags;
    // With --connect it holds for that connection alone, which the workspace remembers.
    if (handed.readOnly && handed.connect === undefined) engine.makeReadOnly();
    if (window.isMinimized()) window.restore();
    window.focus();
    events.emit({ type: "launch", flags: handed });
  });
  app.once("will-quit", (event) => {
    event.preventDefault();
    void engine.stop().finally(() => app.exit(0));
  });
}

function listen(window: BrowserWindow, channel: Channel, receive: (request: Request) => void): void {
  ipcMain.on(`ammeter:${channel}`, (event, request: Request) => {
    if (!window.isDestroyed() && event.senderFrame === window.webContents.mainFrame) receive(request);
  });
}

/** What a page held open is released when it reloads or dies, and a dead page comes back. */
function recoverPage(window: BrowserWindow, release: () => void): void {
  let crashedAt = 0;
  window.webContents.on("did-start-navigation", ({ isSameDocument, isMainFrame, url }) => {
    if (isMainFrame && !isSameDocument && url === window.webContents.getURL()) release();
  });
  window.webContents.on("render-process-gone", (_event, { reason }) => {
    if (reason === "clean-exit" || window.isDestroyed()) return;
    log.error("window died", { code: reason });
    release();
    notice(`The window's process ended (${reason}) and was started again. Your tabs have been reopened.`);
    const delayMs = Date.now() - crashedAt < CRASH_LOOP_MS ? CRASH_LOOP_MS : 0;
    crashedAt = Date.now();
    setTimeout(() => window.isDestroyed() || window.webContents.reload(), delayMs);
  });
}

const flags = readFlags();
app.setPath("userData", home);
// Windows shows a notification only under the id of a Start menu shortcut. A checkout has none but Electron's own.
if (process.platform === "win32") app.setAppUserModelId(app.isPackaged ? APP_ID : process.execPath);
app.commandLine.appendSwitch("disable-background-networking");
// A window keeps little, yet V8 would let its garbage grow by some 90 MB under a flood before collecting it.
// `--optimize-for-size` saves 15 MB more, but holds the first rows back by 50 ms.
app.commandLine.appendSwitch("js-flags", "--max-semi-space-size=2 --heap-growing-percent=5");
app.on("window-all-closed", () => app.quit());
// Chromium reorders the arguments that it hands over, so the flags travel already parsed.
if (app.requestSingleInstanceLock(flags)) void app.whenReady().then(() => run(flags));
else app.exit(0);
