import { join } from "node:path";
import {
  BrowserWindow,
  nativeTheme,
  screen,
  session,
  type BrowserWindowConstructorOptions,
  type Rectangle,
} from "electron";
import { VersionedFile } from "../engine/formats/settings/versioned-file.ts";
import { WINDOW_FORMAT } from "../engine/formats/settings/formats.ts";

const DEFAULT_SIZE = { width: 1440, height: 900 };

/** The window shows other people's bytes: it gets no Node, no navigation, no permissions and no network. */
export function openWindow(home: string, onProblem: (message: string) => void): BrowserWindow {
  const file = new VersionedFile(join(home, "window.json"), WINDOW_FORMAT, onProblem);
  const window = new BrowserWindow({
    ...placement(file.data?.bounds),
    minWidth: 640,
    minHeight: 400,
    ...appearance(),
    webPreferences: {
      preload: join(__dirname, "preload.cjs"),
      sandbox: true,
      contextIsolation: true,
      nodeIntegration: false,
      spellcheck: false,
    },
  });
  if (file.data?.maximized) window.maximize();
  window.on("close", () => {
    try {
      file.save({ bounds: window.getNormalBounds(), maximized: window.isMaximized() });
    } catch {
      // A full disk must not keep the window from closing.
    }
  });

  window.webContents.on("will-navigate", (event) => event.preventDefault());
  const { defaultSession } = session;
  defaultSession.setPermissionRequestHandler((_contents, _permission, answer) => answer(false));
  defaultSession.setPermissionCheckHandler(() => false);
  // With no language, Chromium fetches no dictionary.
  defaultSession.setSpellCheckerLanguages([]);
  defaultSession.webRequest.onBeforeRequest(
    { urls: ["http://*/*", "https://*/*", "ws://*/*", "wss://*/*"] },
    (_details, answer) => answer({ cancel: true }),
  );
  void window.loadFile(join(__dirname, "renderer", "index.html"));
  return window;
}

export function appearance(): BrowserWindowConstructorOptions {
  const backgroundColor = nativeTheme.shouldUseDarkColors ? "#14171c" : "#ffffff";
  return { title: "Ammeter", icon: join(__dirname, "icon.png"), backgroundColor };
}

/** The saved place, unless its display has gone. */
export function placement(saved: Rectangle | undefined): Partial<Rectangle> {
  const { workArea } = saved ? screen.getDisplayMatching(saved) : screen.getPrimaryDisplay();
  const { width, height } = saved ?? DEFAULT_SIZE;
  const size = { width: Math.min(width, workArea.width), height: Math.min(height, workArea.height) };
  const isOnScreen =
    saved &&
    saved.x < workArea.x + workArea.width &&
    saved.x + saved.width > workArea.x &&
    saved.y >= workArea.y &&
    saved.y < workArea.y + workArea.height;
  return isOnScreen ? { ...size, x: saved.x, y: saved.y } : size;
}
