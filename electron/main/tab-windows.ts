import { app, type BrowserWindow, type HandlerDetails, type WindowOpenHandlerResponse } from "electron";
import { boundsSchema, MAX_PANES, TAB_WINDOW_PREFIX } from "../../shared/contract/workspace.ts";
import { appearance, placement } from "./window.ts";

/** The windows that tabs are moved to. The main window's page draws them, so they last no longer than it does. */
export class TabWindows {
  readonly #byName = new Map<string, BrowserWindow>();

  constructor(private readonly main: BrowserWindow) {
    main.webContents.setWindowOpenHandler((details) => this.#decide(details));
    main.webContents.on("did-create-window", (window, { frameName }) => this.#adopt(window, frameName));
    main.on("closed", () => this.closeAll());
    // Quitting closes these first, which the page would save as the operator's wish. So the main window goes first.
    app.on("before-quit", (event) => {
      if (this.#byName.size === 0 || main.isDestroyed()) return;
      event.preventDefault();
      main.close();
    });
  }

  /** Without a name, it is the main window that comes forward. */
  raise(name: string | undefined): void {
    const window = name === undefined ? this.main : this.#byName.get(name);
    if (window?.isMinimized()) window.restore();
    window?.focus();
  }

  closeAll(): void {
    for (const window of this.#byName.values()) if (!window.isDestroyed()) window.destroy();
  }

  /** Only an empty page is allowed. It has its opener's sandbox and content policy, and can load nothing else. */
  #decide({ url, frameName, features }: HandlerDetails): WindowOpenHandlerResponse {
    const isForTabs = url === "about:blank" && frameName.startsWith(TAB_WINDOW_PREFIX);
    if (!isForTabs || this.#byName.size > MAX_PANES) return { action: "deny" };
    const asked = Object.fromEntries(
      [...features.matchAll(/(\w+)=(-?\d+)/g)].map(([, name, value]) => [name, Number(value)]),
    );
    const saved = boundsSchema.safeParse(asked).data;
    // Electron reads the features too, so a place on a display that has gone must be overridden.
    const place = saved && { x: undefined, y: undefined, ...placement(saved) };
    return {
      action: "allow",
      overrideBrowserWindowOptions: { ...appearance(), ...place, minWidth: 360, minHeight: 240, autoHideMenuBar: true },
    };
  }

  #adopt(window: BrowserWindow, name: string): void {
    this.#byName.set(name, window);
    window.webContents.setWindowOpenHandler(() => ({ action: "deny" }));
    window.webContents.on("will-navigate", (event) => event.preventDefault());
    // The main window's frames drive these too, so it must go on drawing when it is minimised.
    this.main.webContents.setBackgroundThrottling(false);
    window.on("closed", () => {
      this.#byName.delete(name);
      if (this.#byName.size === 0 && !this.main.isDestroyed()) this.main.webContents.setBackgroundThrottling(true);
    });
  }
}
