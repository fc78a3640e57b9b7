import { Notification, type BrowserWindow } from "electron";

interface News {
  readonly title: string;
  readonly body: string;
}

/** Shows a desktop notification. Where there are none, or it fails, the window says it and asks for attention. */
export function notify(window: BrowserWindow, { title, body }: News, sayInWindow: (message: string) => void): void {
  const fallBack = (): void => {
    if (window.isDestroyed()) return;
    sayInWindow(`${title}: ${body}`);
    if (window.isFocused()) return;
    window.flashFrame(true);
    window.once("focus", () => window.flashFrame(false));
  };
  if (!Notification.isSupported()) return fallBack();
  // Linux notification daemons read the body as markup.
  const text = process.platform === "linux" ? body.replaceAll("&", "&amp;").replaceAll("<", "&lt;") : body;
  new Notification({ title, body: text })
    .on("click", () => window.show())
    .on("failed", fallBack)
    .show();
}
